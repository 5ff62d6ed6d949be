"""
A Sphinx extension that shows the input and the output of Sage's examples apart.

Input is coloured as code, and output is plain. The pages of the gallery are run, and a result that
is a formula is typeset in place of the text that the doctests compare.
"""

import ast
import contextlib
import io
import re
from typing import ClassVar

from docutils import nodes
from pygments.lexer import inherit
from pygments.lexers.python import PythonLexer
from pygments.token import Generic
from sage.misc.latex import latex
from sage.repl.preparse import preparse
from sage.structure.element import Expression
from sphinx.util import logging

from sage_mfrec import limits
from sage_mfrec._sage import library

EXAMPLE = re.compile(r"^(sage: .*(?:\n\.\.\.\.:.*)*)((?:\n(?!sage: ).*)*)", re.MULTILINE)
PROMPT = re.compile(r"^(?:sage|\.\.\.\.): ?", re.MULTILINE)
VERDICT = re.compile(r"(not )?(equivalent|linearizable)", re.IGNORECASE)


def value_of(typed, names):
    """Run one example, and return the value of its last statement if that is an expression."""
    tree = ast.parse(preparse(PROMPT.sub("", typed)))
    last = tree.body.pop().value if tree.body and isinstance(tree.body[-1], ast.Expr) else None
    with contextlib.redirect_stdout(io.StringIO()):
        exec(compile(tree, "<example>", "exec"), names)
        return last and eval(compile(ast.Expression(last), "<example>", "eval"), names)


def is_formula(value):
    if type(value) in (tuple, list):
        return any(map(is_formula, value))
    return hasattr(value, "_repr_latex_") or isinstance(value, Expression)


def typeset(value):
    """The LaTeX of a formula. Truth values and verdicts read better as text."""
    return str(latex(value)) if is_formula(value) and not VERDICT.match(repr(value)) else None


def transcript(text, names):
    """The node for a block of examples, which are run in ``names`` unless that is ``None``."""
    result, pending = nodes.container(classes=["transcript"]), []

    def add(content, language, kind):
        result.append(nodes.literal_block(content, content, language=language, classes=[kind]))

    for typed, printed in EXAMPLE.findall(text):
        pending.append(typed)
        printed, formula = printed.strip("\n"), None
        if names is not None and not printed.startswith("Traceback"):
            formula = typeset(value_of(typed, names))
        if not printed:
            continue
        add("\n".join(pending), "sage", "typed")
        pending.clear()
        if formula:
            result.append(nodes.math_block(formula, formula, nowrap=False, number=None))
        else:
            add(printed.replace("<BLANKLINE>", ""), "text", "printed")
    if pending:
        add("\n".join(pending), "sage", "typed")
    return result


def split_examples(app, doctree):
    names = dict(vars(library)) if app.env.docname.startswith("gallery/") else None
    saved = {name: getattr(limits, name) for name in limits.__slots__}
    for block in list(doctree.findall(nodes.literal_block)):
        if block.astext().startswith("sage: "):
            try:
                block.replace_self(transcript(block.astext(), names))
            except Exception as error:
                logging.getLogger(__name__).warning("an example raised %r", error, location=block)
    for name, value in saved.items():
        setattr(limits, name, value)


class SageLexer(PythonLexer):
    """Python after Sage's prompts."""

    tokens: ClassVar = {"root": [(PROMPT.pattern, Generic.Prompt), inherit]}


def setup(app):
    app.add_lexer("sage", SageLexer)
    app.connect("doctree-read", split_examples)
