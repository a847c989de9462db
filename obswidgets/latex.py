"""Any text as LaTeX that needs no package, and that pdfLaTeX and LuaLaTeX both set."""

import re
import unicodedata
from itertools import groupby

from obswidgets.notes import Note

_FALLBACK = r"\unicodechar"
# An engine that knows Unicode sets the character if its font has it. Otherwise the reader sees its number.
FALLBACK_DEFINITION = (
    r"\providecommand{\unicodechar}[2]{\ifdefined\Umathcode"
    r"\iffontchar\font\string"
    '"'
    r"#1 #2\else{[U+#1]}\fi\else{[U+#1]}\fi}"
)


def _named(pairs: str, form: str) -> dict[str, str]:
    """From 'α alpha β beta', each character's command, set in a form such as '$%s$'."""
    words = pairs.split()
    return {sign: form % f"\\{name}" for sign, name in zip(words[::2], words[1::2], strict=True)}


# LaTeX's first font encoding lacks some letters, and this group borrows them from the second.
_IN_T1 = r"{\fontencoding{T1}\selectfont%s}"
_GREEK = """
    α alpha β beta γ gamma δ delta ε varepsilon ϵ epsilon ζ zeta η eta θ theta ϑ vartheta ι iota κ kappa
    λ lambda μ mu ν nu ξ xi π pi ϖ varpi ρ rho ϱ varrho σ sigma ς varsigma τ tau υ upsilon φ phi ϕ phi χ chi
    ψ psi ω omega Γ Gamma Δ Delta Θ Theta Λ Lambda Ξ Xi Π Pi Σ Sigma Υ Upsilon Φ Phi Ψ Psi Ω Omega
"""
_MATHEMATICS = """
    · cdot ⋅ cdot ∙ cdot × times ÷ div ± pm ∓ mp ≤ leq ⩽ leq ≦ leq ≥ geq ⩾ geq ≧ geq ≠ neq ≈ approx ∼ sim
    ≃ simeq ≅ cong ≡ equiv ∝ propto ≪ ll ≫ gg ∞ infty √ surd ∑ Sigma ∏ Pi ∆ Delta ∂ partial ∇ nabla ∫ int
    ∈ in ∉ notin ⊂ subset ⊃ supset ⊆ subseteq ⊇ supseteq ∩ cap ∪ cup ∅ emptyset ∧ wedge ∨ vee ¬ neg ⊥ perp
    ⊗ otimes ⊕ oplus ∗ ast ∘ circ → rightarrow ← leftarrow ↑ uparrow ↓ downarrow ↔ leftrightarrow
    ⇒ Rightarrow ⇐ Leftarrow ⇔ Leftrightarrow ℓ ell ⟨ langle ⟩ rangle
"""
_SIGNS = """
    ° textdegree ‰ textperthousand € texteuro £ pounds ¥ textyen ¢ textcent © textcopyright ® textregistered
    ™ texttrademark § S ¶ P † dag ‡ ddag • textbullet … dots – textendash — textemdash ¡ textexclamdown
    ¿ textquestiondown ‘ textquoteleft ’ textquoteright “ textquotedblleft ” textquotedblright
    ½ textonehalf ¼ textonequarter ¾ textthreequarters ~ textasciitilde ^ textasciicircum < textless
    > textgreater | textbar ` textasciigrave ´ textasciiacute \\ textbackslash
    ß ss æ ae Æ AE œ oe Œ OE ø o Ø O ł l Ł L ı i
"""
_T1_SIGNS = """
    ð dh Ð DH þ th Þ TH đ dj Đ DJ ŋ ng Ŋ NG « guillemotleft » guillemotright ‹ guilsinglleft
    › guilsinglright „ quotedblbase ‚ quotesinglbase " textquotedbl
"""
_COMMANDS = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    # After the end of a row, these would be read as its options.
    **{sign: "{" + sign + "}" for sign in "[]*"},
    # Greek letters that look like Latin ones have no commands.
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
    **_named(_GREEK + _MATHEMATICS, "$%s$"),
    **_named(_SIGNS, "%s{}"),
    **_named(_T1_SIGNS, _IN_T1),
    "−": "$-$",
    "′": "$'$",
    "″": "$''$",
    "\N{HYPHEN}": "-",
    "\N{FRACTION SLASH}": "/",
    "\N{DIVISION SLASH}": "/",
    "\N{NO-BREAK SPACE}": "~",
    "\N{SOFT HYPHEN}": "",
    "\N{ZERO WIDTH SPACE}": "",
}
_ACCENTS_ABOVE = {
    "\N{COMBINING GRAVE ACCENT}": r"\`{%s}",
    "\N{COMBINING ACUTE ACCENT}": r"\'{%s}",
    "\N{COMBINING CIRCUMFLEX ACCENT}": r"\^{%s}",
    "\N{COMBINING TILDE}": r"\~{%s}",
    "\N{COMBINING MACRON}": r"\={%s}",
    "\N{COMBINING BREVE}": r"\u{%s}",
    "\N{COMBINING DOT ABOVE}": r"\.{%s}",
    "\N{COMBINING DIAERESIS}": r"\"{%s}",
    "\N{COMBINING RING ABOVE}": r"\r{%s}",
    "\N{COMBINING DOUBLE ACUTE ACCENT}": r"\H{%s}",
    "\N{COMBINING CARON}": r"\v{%s}",
}
_ACCENTS = {
    **_ACCENTS_ABOVE,
    "\N{COMBINING DOT BELOW}": r"\d{%s}",
    "\N{COMBINING COMMA BELOW}": r"\textcommabelow{%s}",
    "\N{COMBINING CEDILLA}": r"\c{%s}",
    "\N{COMBINING MACRON BELOW}": r"\b{%s}",
    "\N{COMBINING OGONEK}": _IN_T1 % r"\k{%s}",
}
_SCRIPTS = {"<super>": r"\textsuperscript{%s}", "<sub>": r"\textsubscript{%s}"}
# A character with any combining accents that follow it.
_ACCENTED = re.compile(".[\u0300-\u036f]*", re.DOTALL)


def escaped(text: str) -> str:
    """LaTeX in which nothing that the user wrote can act as a command."""
    characters = _ACCENTED.findall(unicodedata.normalize("NFC", text))
    markup = ""
    for script, run in groupby(characters, key=_script_of):
        if script:
            markup += _SCRIPTS[script] % escaped(unicodedata.normalize("NFKC", "".join(run)))
        else:
            markup += "".join(map(_character, run))
    # Two hyphens would join as a dash. Empty braces do not part them in LuaLaTeX.
    return re.sub("-(?=-)", r"-\\mbox{}", markup)


def _script_of(character: str) -> str:
    """Whether Unicode calls it a superscript or a subscript."""
    kind = unicodedata.decomposition(character[0]).partition(" ")[0]
    if kind in _SCRIPTS and character not in _COMMANDS:
        return kind
    return ""


def _character(character: str) -> str:
    if character in _COMMANDS:
        return _COMMANDS[character]
    if unicodedata.category(character[0]) in ("Cc", "Zs", "Zl", "Zp"):
        return " "
    if character.isascii():
        return character
    letter, *accents = list(unicodedata.normalize("NFD", character))
    if len(accents) == 1 and _can_carry(letter, accents[0]):
        return _accented(letter, accents[0])
    # Unicode spells some signs with others: ℃ as °C, and the micro sign as mu.
    spelt_out = unicodedata.normalize("NFKC", character)
    if spelt_out != character:
        return escaped(spelt_out)
    if len(character) > 1:
        return "".join(map(_character, character))
    return rf"{_FALLBACK}{{{ord(character):04X}}}{{{character}}}"


def _can_carry(letter: str, accent: str) -> bool:
    if accent == "\N{COMBINING CEDILLA}":
        # LuaLaTeX's usual font has no cedilla to put under other letters.
        return letter.lower() in "cgklnrst"
    return letter.isascii() and letter.isalpha() and accent in _ACCENTS


def _accented(letter: str, accent: str) -> str:
    if letter in "ij" and accent in _ACCENTS_ABOVE:
        # The accent takes the place of the dot.
        letter = f"\\{letter}"
    return _ACCENTS[accent] % letter


def with_fallback(markup: str) -> str:
    """The markup, and if it has characters that pdfLaTeX cannot set, their stand-in and a note on it."""
    if _FALLBACK not in markup:
        return markup
    note = Note(
        "A code such as [U+0416] stands for a character that the font lacks. To see the character, "
        "compile with LuaLaTeX, and choose a font that has it with the fontspec package.",
        kind="character-not-set",
    )
    return "\n".join([FALLBACK_DEFINITION + "%", markup, rf"\par\noindent {escaped(note)}"])
