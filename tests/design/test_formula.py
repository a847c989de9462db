import random

import formulaic
import pytest

import obswidgets as ow
from obswidgets.design.formula import parse, quote, write
from obswidgets.errors import FormulaError


@pytest.mark.parametrize(
    ("formula", "terms"),
    [
        ("", ""),
        ("a*b*c", "a b c a:b a:c b:c a:b:c"),
        ("b:a + a", "a b:a"),
        ("block/(w*t)", "block block:w block:t block:w:t"),
        ("(a+b)/c", "a b a:b:c"),
        ("a*b/c", "a b a:b a:b:c"),
        ("a/b*c", "a c a:b a:c a:b:c"),
        ("a:b/c", "a:b a:b:c"),
        ("a:a + a", "a"),
        ("yield.2 * é_1", "yield.2 é_1 yield.2:é_1"),
    ],
)
def test_terms_are_those_of_r(formula, terms):
    assert [":".join(term) for term in parse(formula)] == terms.split()


def random_formula(rng, depth=0):
    if depth > 2 or rng.random() < 0.25:
        return rng.choice("abcde")
    formula = rng.choice("+*/:").join(random_formula(rng, depth + 1) for _ in range(2))
    return f"({formula})" if rng.random() < 0.5 else formula


def test_random_formulas_agree_with_formulaic():
    rng = random.Random(1)
    for _ in range(300):
        formula = random_formula(rng)
        theirs = {frozenset(map(str, term.factors)) for term in formulaic.Formula(formula)} - {frozenset("1")}
        assert set(map(frozenset, parse(formula))) == theirs, formula


def test_any_text_ends_in_terms_or_our_error():
    rng, parsed = random.Random(2), 0
    pieces = [*"ab+*/:()` -1~^|,.%'\"\\\n\t\x00é²=", "`x y`", "__import__('os')", "\ud800"]
    for _ in range(20_000):
        try:
            terms = parse("".join(rng.choices(pieces, [8] * 8 + [1] * (len(pieces) - 8), k=rng.randrange(8))))
        except ow.ObsError:
            continue
        parsed += 1
        assert set(map(frozenset, parse(write(terms)))) == set(map(frozenset, terms))
    assert parsed > 1000


@pytest.mark.parametrize(
    ("formula", "position", "words"),
    [
        ("a * * b", 4, "name is missing"),
        ("a +", 3, "name is missing"),
        ("a*(b+c", 2, "never closed"),
        ("a+b)", 3, "never opened"),
        ("grain yield", 6, "backticks"),
        ("y ~ a", 2, "no response"),
        ("C(a)", 1, "no functions"),
        ("a + `b", 4, "backtick"),
        ("a + 1", 4, "no numbers"),
        ("(" * 30 + "a" + ")" * 30, 20, "nest"),
    ],
)
def test_an_error_marks_its_place(formula, position, words):
    with pytest.raises(FormulaError, match=words) as caught:
        parse(formula)
    assert caught.value.position == position
    assert str(caught.value).splitlines()[-1] == "  " + " " * position + "^"


@pytest.mark.parametrize(
    "formula", ["*".join("abcdefghijklmnop"), "+".join(f"x{i}" for i in range(40)), "a+" * 5000]
)
def test_huge_formulas_are_refused(formula):
    with pytest.raises(ow.ObsError, match=r"limit|over"):
        parse(formula)


def test_odd_names_go_in_backticks():
    assert parse(f"{quote('Grain yield (kg/ha)')}*C") == (
        ("Grain yield (kg/ha)",),
        ("C",),
        ("Grain yield (kg/ha)", "C"),
    )
