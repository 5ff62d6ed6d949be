"""What is shown to users reads back as the same value, and induced groups show their base."""

import random
import re

import pytest
from sage.misc.latex import latex
from sage.misc.persist import dumps, loads

from sage_mfrec import JetSpace, pseudogroups

K = JetSpace("x y", "u", fixed="k").function_field()

AS_TYPED = """
cot(x); tan(x)^2; u/sin(x)^2; u + tan(x); sec(x); sinh(x); cosh(x)^2; tanh(x); u*sinh(2*x);
tanh(x/2); sinh(x/2); cosh(x - y); u/sinh(x)^2; cosh(k*x); sqrt(1 - x^2); 1/sqrt(1 - x^2);
u/sqrt(1 - x); 1/(1 - x^2)^(3/2); arcsin(x); arccos(x); arcsinh(x); arcsin(x/2);
arccosh(exp(x)); log(x + sqrt(-1 + x^2));
arcsinh(x/2); exp(x); 1 + exp(x); 1/(1 + exp(x)); exp(cot(x)); 1/sqrt(sin(x));
sin(x)^2*sinh(y)^2; u_x + u_y*cot(x); arctan(x); x^2 + k^2*cos(y)^2
"""


def typesets_faithfully(a):
    text = re.sub(r"\\operatorname\{(\w+)\}", r"\\\1", str(latex(a)))
    return r"\begin" in text or K(text) == a


@pytest.mark.parametrize("text", [text.strip() for text in AS_TYPED.split(";")])
def test_as_typed(text):
    assert repr(K(text)) == text
    assert typesets_faithfully(K(text))


def formula(source, depth):
    if not depth:
        return source.choice(["x", "y", "u", "x", "k*x", "x/2", "2*y", "(x - y)", "(1 - x^2)"])
    if source.random() < 0.5:
        names = "sin cos tan cot sec sinh cosh tanh exp sqrt arcsin arccos arcsinh"
        return f"{source.choice(names.split())}({formula(source, source.randrange(depth) // 2)})"
    first, second = formula(source, depth - 1), formula(source, depth - 1)
    return f"({first} {source.choice('+-*/')} {second})^{source.choice([1, 1, 1, 2])}"


@pytest.mark.parametrize("seed", range(6))
def test_reads_back(seed):
    source = random.Random(seed)
    for _ in range(25):
        try:
            a = K(text := formula(source, source.choice([1, 2, 2, 3])))
        except ZeroDivisionError:
            continue
        if "where" not in (shown := repr(a)) and "terms" not in shown:
            assert K(shown) == a == K(str(a)), text
            assert typesets_faithfully(a), text


def test_killing_fields_of_the_sphere():
    S = pseudogroups.metrics("theta phi").submanifold("dtheta^2 + sin(theta)^2*dphi^2")
    V = S.symmetries().infinitesimal_generators()
    assert len(repr(V)) < 150 and "cot(theta)" in repr(V) and r"\cot" in latex(V)
    assert [len(v) for v in V] == [5, 5, 5]
    assert repr(loads(dumps(V))) == repr(V)
    assert "t11" not in repr(V[1] + 2 * V[2])


def test_maps_on_the_base():
    g = (
        pseudogroups.surface_metrics()
        .equivalence("dx^2 + x^2*dy^2", "dx^2 + dy^2")
        .transformation()
    )
    assert repr(g) == repr(loads(dumps(g))) == "(x, y) |--> (x*cos(y), x*sin(y))"
    assert len(g.components()) == 5
