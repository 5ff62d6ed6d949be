"""Names, calls and derivatives, in the notations of Leibniz, Newton, Maple and Mathematica."""

from __future__ import annotations

import re
from collections.abc import Sequence

from sage_mfrec.kernel.functions.elementary import FUNCTIONS
from sage_mfrec.resources import limits
from sage_mfrec.syntax.building import call, inverse, joined, negative, number, power
from sage_mfrec.syntax.calls import is_special
from sage_mfrec.syntax.parsing import Node
from sage_mfrec.syntax.trees import descendants
from sage_mfrec.syntax.unparsing import unparsed

from .grammar import Arithmetic
from .tokens import CLOSING, DOTS, Token
from .vocabulary import ARITHMETIC, DERIVATIVES, OPERATORS, SYMBOLS, two_readings

PARTIAL, DOT, LEIBNIZ = "partial", "dot", "d"
"""Marks, as the ``function`` of a derivative, of how it was written."""


def _diff(operand: Node, variables: Sequence[str], mark: str | None = None) -> Node:
    letters = (Node("name", x, (), operand.place) for x in variables)
    return call("diff", operand, *letters)._replace(function=mark) if variables else operand


class PastedParser(Arithmetic):
    """The parser of a pasted formula."""

    def _is_d(self, position: int) -> bool:
        token = self.at(position)
        return token.kind == "partial" or token[:2] == ("name", "d")

    def _is_denominator(self, position: int) -> bool:
        position += self.at(position).kind in "({"
        x = self.at(position + 1)
        is_variable = x.kind == "name" and (self.words.is_lax or self.is_variable(x.value))
        return self._is_d(position) and is_variable

    def _after(self, position: int) -> int:
        """The position after a token, or after the brackets that it opens."""
        return self.partners.get(position, position) + 1

    def _is_quotient(self) -> bool:
        """Whether ``dy/dx`` or its like comes next."""
        k = self.position
        if self.words.has_differentials:
            return False
        if self.next.kind == "frac":
            is_braced = self.at(k + 1).kind == "{" and self._is_d(k + 2)
            return is_braced and self._is_denominator(self._after(k + 1))
        if not self._is_d(k):
            return False
        k = self._after(k + 2) if self.at(k + 1).kind == "^" else k + 1
        k += self.at(k).kind == "name"
        k += self.at(k).kind == "primes"
        k = self._after(k) if self.at(k).kind in CLOSING else k
        return self.at(k).kind == "/" and self._is_denominator(k + 1)

    def _is_operator(self) -> bool:
        name = str(self.next.value)
        is_total = self.next.kind == "name" and name.startswith("D_") and not self.words.known(name)
        is_total = is_total and "D" not in self.words.declared
        letters = self.words.letters(self.next.node(), name[2:]) if is_total else None
        if letters and not self.words.is_plausible(letters):
            if len(set(letters)) > 1:  # a label, as in D_eff
                return False
            raise self.next.node().error(
                f"{name} may be a constant or a derivative; name the independent variables"
            )
        return self.next.kind == "partial" or bool(letters)

    def starts_derivative(self) -> bool:
        token, following = self.next, self.at(self.position + 1)
        if self.words.has_differentials:
            return token[:2] == ("name", "d") and following.kind == "name"
        is_jet = token.kind == "name" and self.words.is_jet(token.value)
        is_marked = is_jet and (
            token.value not in self.words.dependent or following.kind == "primes"
        )
        return is_marked or token.kind == "accent" or self._is_operator() or self._is_quotient()

    def primary(self) -> Node:
        if self._is_quotient():
            return self._quotient()
        if self._is_operator():
            return self._operator()
        if self.next.kind == "accent":
            return self._accented()
        kinds = [t.kind for t in self.tokens[self.position : self.position + 5]]
        if kinds == ["(", "name", "@@", "number", ")"] and self.at(self.position + 1).value == "D":
            self.position += 3
            count = self._count(self.expect("number").node("number"))
            self.expect(")")
            return self._by_places([0] * count)
        if self.next.kind != "name":
            return self.atom()
        name = self.words.builtin(self.next.value)
        if name and (not name.endswith("_part") or self.at(self.position + 1).kind in CLOSING):
            return self.applied(name)
        return self._named(self.expect("name"))

    def _count(self, node: Node, least: int = 1) -> int:
        if node.kind != "number" or node.value not in range(least, limits.order + 1):
            raise node.error(f"the order must be an integer, at most {limits.order}")
        return int(node.value)

    def _order(self) -> int:
        if not self.take("^"):
            return 1
        return self._count(self.group() if self.next.kind in CLOSING else self.atom())

    def _quotient(self) -> Node:
        is_fraction, start = self.take("frac") and self.take("{"), self.next
        is_partial = self.expect("name", "partial").kind == "partial"
        mark = PARTIAL if is_partial else LEIBNIZ if self.words.is_lax else None
        order, operand = self._order(), None
        self.take("space")
        if self.next.kind not in ("}", "/"):
            operand = self.product() if is_fraction else self.signed()
        self.expect("}" if is_fraction else "/")
        opening, variables = self.take("{", "("), list[str]()
        while len(variables) < order and self._is_d(self.position):
            self.position += 1
            variables += [self.expect("name").value] * self._order()
            if len(variables) < order:
                self.take("space", "*")
        if len(variables) != order or (opening and not self.take(CLOSING[opening.kind])):
            raise start.node().error("the orders above and below differ; write as in d^2y/dx^2")
        if operand and not is_fraction and self.next.kind == "^":
            raise self.next.node().error("put the derivative in parentheses before its exponent")
        return _diff(operand, variables, mark) if operand else self._operand(variables, mark)

    def _operator(self) -> Node:
        token, order = self.expect("partial", "name"), self._order()
        subscript = token.value[2:]
        if token.kind == "partial":
            if self.next.kind != "subscript":
                raise token.node().error(r"name the variable, as in \partial_x u")
            subscript = self.words.subscript(self.expect("subscript"))
        letters = self.words.letters(token.node(), subscript)
        if letters is None:
            if self.words.is_lax or token.kind != "partial":
                raise token.node().error(r"put the variable in braces, as in \partial_{x} u")
            raise token.node().error(
                f"{subscript} lists no independent variables; write as in \\partial_{{x}} u"
            )
        order *= self._order()
        is_chained = str(self.next.value).startswith("D_") or self.words.is_lax
        if token.kind != "partial" and not is_chained and self.starts_derivative():
            raise token.node().error(
                f"{token.value} may be a constant or a derivative; give the constant another "
                "name, or put what is differentiated in parentheses"
            )
        return self._operand(letters * order, PARTIAL if token.kind == "partial" else None)

    def _operand(self, variables: list[str], mark: str | None) -> Node:
        """The derivative of the next factor, if no other may belong to it."""
        self.take("space", *["*"] * self.words.is_lax)  # D_u may turn out to be a constant
        is_bracketed = self.next.kind in CLOSING
        operand = self.signed()
        node, token = _diff(operand, variables, mark), self.next
        inner = operand
        while inner[:2] == ("call", "diff"):
            inner = inner.children[0]
        is_unknown = not is_bracketed and inner.kind == "name" and self.words.is_jet(inner.value)
        is_constant = not any(
            self.is_variable(n.value) for n in descendants(operand) if n.kind == "name"
        )
        if is_constant and operand.kind != "name" and not self.words.is_lax:
            raise operand.error("this derivative is of a constant; put its operand in parentheses")
        if self.starts_factor() and not (is_unknown and self.starts_derivative()):
            factor = self.signed()
            wide = _diff(joined("product", [operand, factor]), variables)
            self.doubt(joined("product", [node, factor]), wide, token)
            return joined("product", [node, factor])
        return node

    def _accented(self) -> Node:
        token = self.expect("accent")
        self.deepen()
        is_name = self.next.kind == "name"
        node = self._named(self.expect("name"), False) if is_name else self.primary()
        self.depth -= 1
        if token.value not in DOTS:
            return call("conjugate", node)
        count, own = DOTS[token.value], self.words.independent
        if node.kind == "call" and len(node.children) == 1 and is_name and not self.words.is_lax:
            return Node("prime", count, (node,), token.place, DOT)
        if len(own) > 1 and "t" not in own:
            raise token.node().error("a dot is a derivative by t, which is no variable here")
        return _diff(node, [own[0] if len(own) == 1 else "t"] * count, DOT)

    def _primes(self) -> int:
        count = 0
        while token := self.take("primes"):
            count += token.value
        return count

    def marked(self, node: Node) -> Node:
        depth = self.depth
        while self.next.kind in ("primes", "subscript", "star"):
            self.deepen()
            token, own = self.next, self.words.independent
            if self.take("star"):
                node = call("conjugate", node)
            elif self.take("subscript"):
                node = self._subscripted(node, token)
            elif node.kind == "name" or self.words.is_lax:
                node = Node("prime", self._primes(), (node,), node.place)
            elif len(own) == 1 and not (node.kind == "call" and self.words.builtin(node.value)):
                node = _diff(
                    node, own * self._count(token._replace(value=self._primes()).node("number"))
                )
            else:
                raise token.node().error("this prime is ambiguous; use diff, with the variable")
        self.depth = depth
        return node

    def _subscripted(self, node: Node, token: Token) -> Node:
        subscript = self.words.subscript(token)
        if subscript.isdigit() and node.kind == "name":
            name = f"{node.value}_{subscript}"
            return node._replace(value=self.words.known(name) or name)
        if not (letters := self.words.letters(token.node(), subscript)):
            raise token.node().error(
                f"{subscript} lists no independent variables; put the subscript in braces"
            )
        return _diff(node, letters)

    def _named(self, token: Token, may_multiply: bool = True) -> Node:
        words, name, node, following = self.words, token.value, token.node(), self.next
        if name not in words.declared:
            if (special := self._special(token)) is not None:
                return special
            if following.kind in ("(", "[") and (name in ARITHMETIC or name in OPERATORS):
                return self._operation(token)
            self._check_name(token)
            if name == "Pi" and not self.formula.is_latex and "\u03a0" not in token.place[0]:
                node = node._replace(value="pi")
            elif name == "E" and self.formula.is_mathematica:
                return call("exp", number(1)) if following.kind != "^" else node._replace(value="e")
        primes = self._primes()
        if not primes and self._is_raised_call(name):
            self.position += 1
            exponent = self.exponent()
            return power(self._unknown(token.node("call", *self.arguments())), exponent)
        if self._is_call(node.value, primes, may_multiply):
            start = self.position
            node = node._replace(kind="call", children=tuple(self.arguments()))
            if node.value not in words.declared and not words.is_jet(node.value):
                self._check_call(node, start, primes)
            node = self._unknown(node)
            if node.kind == "name" or self.has_plain_arguments(start):
                primes += self._primes()
        return Node("prime", primes, (node,), token.place) if primes else node

    def _operation(self, token: Token) -> Node:
        """``pow(a, b)``, ``Times[a, b, c]`` or ``integral(k(u), u)``."""
        kind, operands = ARITHMETIC.get(token.value), self.arguments()
        if kind is None:
            return token.node("call", *operands)
        if kind in ("sum", "product"):
            return joined(kind, operands)
        if len(operands) != 2:
            raise token.node().error(f"{token.value} takes two arguments")
        a, b = operands
        if kind == "power":
            return power(a, b)
        return (
            joined("sum", [a, negative(b)])
            if kind == "negative"
            else joined("product", [a, inverse(b)])
        )

    def _check_name(self, token: Token) -> None:
        """A function that is not built in must not pass for a constant, or for a given one."""
        name, following = token.value, self.next.kind
        if self.words.is_lax or self.words.is_jet(name):
            return
        stem = re.split(r"[_\d]", name)[0]
        k = self._after(self.position + 1) if following == "^" else self.position
        k += self.at(k).kind == "space"
        is_applied = self.at(k).kind in ("name", "frac", "sqrt", "|", "left bar", *CLOSING)
        is_variant = stem != name and (self.words.builtin(stem) or "") in FUNCTIONS
        is_word = bool(re.fullmatch("[A-Z][a-z]{2}[A-Za-z]*", name))
        is_reserved = following == "[" and is_word and name.lower() not in SYMBOLS
        if is_applied and (is_variant or is_reserved or (is_special(name) and following != "(")):
            raise token.node().error(
                f"the function {name} is not built in; write it in elementary functions, or give "
                "a constant or a given function another name"
            )

    def _is_raised_call(self, name: str) -> bool:
        """Whether the rest of ``a^2(t)`` comes next."""
        words, start = self.words, self._after(self.position + 1)
        is_function = words.is_jet(name) or name not in (*words.declared, "e", "i", "I", "pi")
        if not (is_function and self.next.kind == "^" and self.has_plain_arguments(start)):
            return False
        own, end = words.independent if words.is_jet(name) else words.variables, self._after(start)
        return (
            self.at(self.position + 1).kind in ("number", "{")
            and all(t.value in own for t in self.tokens[start + 1 : end - 1 : 2])
            and self.at(end).kind not in ("^", "subscript", "primes")
        )

    def _special(self, token: Token) -> Node | None:
        """What an undeclared ``d``, ``D``, ``Diff``, ``Delta`` or ``a[1]`` begins."""
        name, following, k = token.value, self.next, self.position
        is_lax, is_twice = self.words.is_lax, self.at(self._after(k)).kind in ("(", "[")
        if name == "d" and following.kind == "name" and self.words.has_differentials:
            return token._replace(value="d" + self.expect("name").value).node()
        is_applied = following.kind == "name" and self.is_variable(following.value)
        if name == "d" and is_applied and not is_lax:
            raise two_readings(
                token.node(), f"d*{following.value}", "part of a derivative, as in dy/dx"
            )
        if name == "Delta" and (following.kind in CLOSING or is_applied) and self.words.dependent:
            raise two_readings(token.node(), "Delta*...", "a Laplacian, written out in derivatives")
        if name == "Derivative" and following.kind == "[":
            orders = [self._count(n, 0) for n in self.arguments()]
            return self._by_places([i for i, n in enumerate(orders) for _ in range(n)], len(orders))
        inside = self.at(k + 1)
        if name == "D" and following.kind == "[" and inside.kind == "number" and is_twice:
            places: list[int] = []
            for n in self.arguments():
                place, count = n.children if n.kind == "repeat" else (n, number(1))
                places += [self._count(place) - 1] * self._count(count)
            return self._by_places(places)
        is_single = self._after(k) == k + 3
        if name == "D" and following.kind == "(" and is_single and self.has_plain_arguments(k + 3):
            return self._by_places([0])
        if (name in DERIVATIVES and following.kind == "(") or (name, following.kind) == ("D", "["):
            operand, *variables = self.arguments()
            if not variables:
                raise token.node().error("name the variable, as in diff(u, x), or write * after it")
            return Node("call", "diff", (operand, *variables), token.place)
        if following.kind == "[" and following.is_glued and is_single and inside.kind == "number":
            name = f"{name}_{self.group().value}"
            return token._replace(value=self.words.known(name) or name).node()
        return None

    def _by_places(self, places: list[int], size: int | None = None) -> Node:
        """The derivative of ``(u)(t, x)`` by the arguments with these numbers."""
        function = self.group()
        if function.kind != "name" or self.next.kind not in CLOSING:
            raise function.error("expected a function and its arguments, as in D[1](u)(t, x)")
        node = function._replace(kind="call", children=tuple(self.arguments()))
        count = len(node.children)
        if max(places, default=0) >= count or size not in (None, count):
            raise node.error(f"the derivative does not fit the arguments of {node.value}")
        if self.words.is_lax or self.words.is_jet(node.value):
            return _diff(self._unknown(node), [str(node.children[i].value) for i in places])
        if count == 1:
            return Node("prime", len(places), (node,), node.place)
        return call("partial_of", node, *(number(places.count(i)) for i in range(count)))

    def _unknown(self, node: Node) -> Node:
        """``u`` for ``u(x, t)``, whatever the order of the variables."""
        names = sorted(a.value if a.kind == "name" else "" for a in node.children)
        is_plain = self.words.is_jet(node.value) and names == sorted(self.words.independent)
        return node._replace(kind="name", children=()) if is_plain else node

    def _is_call(self, name: str, primes: int, may_multiply: bool) -> bool:
        """Whether the brackets after a name hold its arguments."""
        words, k, bracket = self.words, self.position, self.next.kind
        if bracket not in ("(", "[") or self.formula.is_mathematica:
            return bracket == "["
        inside = self.tokens[k + 1 : self._after(k) - 1]
        names = [t.value for t in inside if t.kind == "name"]
        is_plain = self.has_plain_arguments(k)
        if words.is_jet(name):
            if any(map(words.is_jet, names)):
                return False
            signs = [j for j, t in enumerate(inside) if j and t.kind in ("+", "-")]
            is_shifted = signs[:1] == [1] and inside[0].value in words.independent
            is_shifted &= len(words.independent) == 1 and sum(map(self.is_variable, names)) == 1
            return is_shifted or not signs or any(t.kind == "," for t in inside)
        if name in words.functions:
            return is_plain
        if name in words.declared or name in ("pi", "i", "I"):
            is_squared = self.at(self._after(k)).kind == "^"
            is_unit = name in ("pi", "i", "I") and name not in words.declared
            own = words.independent if is_unit else words.variables
            return is_plain and not is_squared and all(x in own for x in names)
        return is_plain or (may_multiply and not (bracket == "[" and self.formula.is_latex))

    def _check_call(self, node: Node, start: int, primes: int) -> None:
        """A blank before a sum, or a subscript after it, is as usual for a factor."""
        (first, *others), token = node.children, self.tokens[start]
        is_apart = not token.is_glued and first.kind == "sum"
        is_marked = self.next.kind in ("subscript", "primes") and not self.has_plain_arguments(
            start
        )
        is_square = token.kind == "[" and self.formula.is_latex
        if (is_apart or is_marked or is_square) and not (others or primes):
            self.doubt(
                joined("product", [node._replace(kind="name", children=()), first]), node, token
            )
        is_lettered = node.value in ("f", "g", "h", "F", "G", "H")
        if not (others or primes or is_lettered or self.formula.has_signs or self.words.is_lax):
            self._check_coefficient(node)

    def _has_derivative(self, node: Node) -> bool:
        return any(
            n.kind == "prime" or n[:2] == ("call", "diff") or (n.kind == "name" and "_" in n.value)
            for n in descendants(node)
        )

    def _check_coefficient(self, node: Node) -> None:
        """``mu(1 - y^2)``, ``k(u_xx + u_yy)`` and ``a(u_x)^2`` are products in most papers."""
        (inside,), is_jet = node.children, self.words.is_jet
        is_symbol, terms = node.value in SYMBOLS, inside.children if inside.kind == "sum" else ()
        is_linear = all(map(self._has_derivative, terms))
        is_factor = terms and (is_symbol or is_linear or any(a.kind == "number" for a in terms))
        is_square = self.next.kind == "^" and inside.value not in self.words.variables
        is_square &= is_symbol or self._has_derivative(inside)
        has_unknown = any(n.kind == "name" and is_jet(n.value) for n in descendants(inside))
        if has_unknown and (is_factor or is_square) and not self.formula.is_mathematica:
            raise node.error(
                f"this can be read as {node.value}*({unparsed(inside)}) or as a given function; "
                "write * for the product, or call the function f, g or h"
            )
