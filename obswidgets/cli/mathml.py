"""LaTeX as MathML that browsers set well. They have only MathML Core, and the converter assumes more."""

import re
import unicodedata
from xml.etree.ElementTree import Element, tostring

from latex2mathml.converter import convert_to_element

_PRIMES = {"′", "″"}
_BAR = "¯"
# TeX gives these no space, where a browser would space them as operators.
_UNSPACED = {"/", ".", "|", "‖"}
_BEFORE_A_SIGN = {"=", "(", "[", ",", "<", ">", "≤", "≥", "≈", "×"}
_FUNCTIONS = {"log", "ln", "exp", "sin", "cos", "arcsin", "det", "max", "min"}
_THIN_SPACE = "0.167em"
_BOLD_LETTERS = {"bold": "BOLD", "bold-italic": "BOLD ITALIC"}


def inline(latex: str) -> str:
    return _convert(latex, "inline")


def displayed(latex: str) -> str:
    """Formulas that stand side by side are set apart, so that they wrap on a narrow screen."""
    parts = [latex]
    if not re.search(r"\\begin|\\left", latex):
        parts = latex.split(r"\qquad")
    if any(part.count("{") != part.count("}") for part in parts):
        parts = [latex]
    formulas = "".join(_convert(part, "block") for part in parts if part.strip())
    return f'<span class="formulas">{formulas}</span>'


def _convert(latex: str, display: str) -> str:
    # The converter knows these alignments only under their unnumbered name.
    latex = re.sub(r"(\\(?:begin|end))\{align(?:ed)?\}", r"\1{align*}", latex)
    formula = convert_to_element(latex, display=display)
    for element in formula.iter():
        element.text = re.sub(r"&#x(\w+);", lambda code: chr(int(code[1], 16)), element.text or "")
    for element in list(formula.iter()):
        _lower_prime(element)
        _make_bold(element)
        _space_operators(element)
        if element.tag == "mover" and element[-1].text == _BAR:
            element.set("accent", "true")
    return tostring(formula, encoding="unicode")


def _lower_prime(element: Element) -> None:
    """A prime is drawn high already. As a superscript it would float off, and be too small to see."""
    if element.tag not in ("msup", "msubsup") or element[-1].text not in _PRIMES:
        return
    prime = element[-1]
    element.remove(prime)
    if element.tag == "msup":
        element.tag = "mrow"
        element.append(prime)
        return
    primed = Element("mrow")
    primed.extend([element[0], prime])
    element.tag = "msub"
    element[0] = primed


def _make_bold(element: Element) -> None:
    """Chromium ignores `mathvariant`, so use Unicode's bold letter where there is one."""
    style = _BOLD_LETTERS.get(element.get("mathvariant", ""))
    if not style or not element.text or len(element.text) != 1:
        return
    name = re.sub("LATIN |GREEK |LETTER ", "", unicodedata.name(element.text, ""))
    try:
        element.text = unicodedata.lookup(f"MATHEMATICAL {style} {name}")
    except KeyError:
        element.set("style", "font-weight: bold")


def _space_operators(row: Element) -> None:
    previous = ""
    for element in row:
        text = element.text or ""
        if text in _FUNCTIONS:
            element.tag = "mo"
        if element.tag == "mo":
            is_sign = text == "−" and previous in _BEFORE_A_SIGN
            if text in _UNSPACED or is_sign:
                element.attrib.update(lspace="0", rspace="0")
            elif text.isalpha() and len(text) > 1:
                element.attrib.update(lspace=_THIN_SPACE, rspace=_THIN_SPACE)
        previous = text
