"""The manual gives each function's signature as the code has it, and its other calls would be accepted."""

import ast
import inspect
import re
from pathlib import Path

import pytest

import obswidgets as ow

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
OBJECTS = "ow", "lesson", "recipe", "fit", "direct", "report"


def calls(text):
    """Each call in backticks on one of the manual's objects, as its name and its arguments."""
    prose = re.sub(r"```.*?```", "", text, flags=re.DOTALL)
    return re.findall(rf"`((?:{'|'.join(OBJECTS)})\.[\w.]+)\(([^`]*)\)`", prose)


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


# Signatures stand in the API page, and in the table of the lesson kit.
KIT = "\n".join(re.findall(r"^\| `lesson\..*", page("contributing.md"), flags=re.MULTILINE))
SIGNATURES = calls(page("api.md")) + calls(KIT)
EXAMPLES = [call for path in PAGES for call in calls(path.read_text(encoding="utf-8"))]
EXAMPLES = [call for call in EXAMPLES if call not in SIGNATURES]


@pytest.fixture(scope="module")
def objects():
    oats = ow.load("oats")
    fit = ow.anova(oats, "yield", "split-plot")
    direct = ow.direct_anova(oats, "yield", "split-plot")
    return dict(
        zip(OBJECTS, [ow, ow.lesson, ow.designs["split-plot"], fit, direct, ow.report(fit)], strict=True)
    )


def without_types(function):
    signature = inspect.signature(function)
    arguments = [argument.replace(annotation=argument.empty) for argument in signature.parameters.values()]
    return str(inspect.Signature(arguments))


@pytest.mark.parametrize(("name", "arguments"), SIGNATURES, ids=[name for name, _ in SIGNATURES])
def test_a_signature_is_the_codes(name, arguments, objects):
    assert without_types(eval(f"(lambda {arguments}: None)")) == without_types(eval(name, dict(objects)))


def test_every_public_function_has_its_signature():
    wanted = {f"ow.{name}" for name in ow.__all__ if callable(getattr(ow, name))} - {"ow.ObsError"}
    wanted |= {f"lesson.{name}" for name in ow.lesson.__all__}
    assert wanted - {name for name, _ in SIGNATURES} == set()


@pytest.mark.parametrize(("name", "arguments"), EXAMPLES, ids=[name for name, _ in EXAMPLES])
def test_a_call_in_the_prose_has_arguments_that_the_code_takes(name, arguments, objects):
    call = ast.parse(f"function({arguments})", mode="eval").body
    keywords = {keyword.arg: keyword.value for keyword in call.keywords}
    inspect.signature(eval(name, dict(objects))).bind_partial(*call.args, **keywords)
