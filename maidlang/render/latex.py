"""Text for pdflatex, which needs no package: a paper that inputs a picture does not read the picture's preamble."""

import re
import unicodedata

from maidlang.reporting.wording import listing, printable

_SPECIAL = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]-'`"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"{\ttfamily\char34}",
}


def _in_t1(command: str) -> str:
    """The default encoding lacks a few letters."""
    return rf"{{\fontencoding{{T1}}\selectfont{command}}}"


def _struck(letter: str) -> str:
    return rf"{{\leavevmode\rlap{{\raisebox{{0.3ex}}{{-}}}}{letter}}}"


_LATIN = {
    letter: f"{{\\{name}}}"
    for letter, name in zip("ßøØæÆœŒłŁıȷ", ("ss", "o", "O", "ae", "AE", "oe", "OE", "l", "L", "i", "j"), strict=True)
}
_LATIN |= {
    letter: _in_t1(f"\\{name}")
    for letter, name in zip("ðÐþÞđĐŋŊ", ("dh", "DH", "th", "TH", "dj", "DJ", "ng", "NG"), strict=True)
}
_LATIN |= {letter: _struck(plain) for letter, plain in zip("ħĦŧŦ", "hHtT", strict=True)}
_LATIN |= {"ẞ": "SS", "ĸ": r"$\kappa$", "·": r"$\cdot$", "ʼ": "{'}", "ə": r"\raisebox{\depth}{\rotatebox{180}{e}}"}
_SIGNS = {
    sign: f"$\\{name}$"
    for sign, name in zip(
        "≤≥≠≈±×÷−∞→←↔⇒∈∉∧∨¬∅∩∪⊂⊆√∑",
        [
            "leq",
            "geq",
            "neq",
            "approx",
            "pm",
            "times",
            "div",
            "mathord-",
            "infty",
            "to",
            "gets",
            "leftrightarrow",
            "Rightarrow",
            "in",
            "notin",
            "wedge",
            "vee",
            "neg",
            "emptyset",
            "cap",
            "cup",
            "subset",
            "subseteq",
            "surd",
            "Sigma",
        ],
        strict=True,
    )
}
_SIGNS |= {"–": "{--}", "—": "{---}", "‘": "{`}", "’": "{'}", "“": "{``}", "”": "{''}", "…": r"\dots{}", "\xa0": "~"}
_SIGNS |= {"£": r"\pounds{}", "€": r"\texteuro{}", "§": r"\S{}", "°": r"$^\circ$", "½": "1/2", "²": "$^2$", "³": "$^3$"}
# Each takes the letter in place of its `@`.
_ABOVE = {
    mark: rf"\{accent}{{@}}"
    for mark, accent in zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c", "`'^~=u.\"rHv", strict=True
    )
}
_BESIDE = {"\u0327": r"\c{@}", "\u0323": r"\d{@}", "\u0331": r"\b{@}", "\u0326": r"\textcommabelow{@}"}
_BESIDE |= {"\u0328": _in_t1(r"\k{@}"), "\u031b": r"@\kern-0.1em{'}"}
# TeX's text accents do not stack, but those of its mathematics do.
_STACKED = {
    mark: rf"\{accent}{{@}}"
    for mark, accent in zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030c\u0342",
        ("grave", "acute", "hat", "tilde", "bar", "breve", "dot", "ddot", "mathring", "check", "tilde"),
        strict=True,
    )
}
_STACKED |= {"\u0313": r"\mbox{'}@", "\u0314": r"\mbox{`}@", "\u0345": r"{@}_\iota"}
_STACKED |= {"\u0309": r"\mathop{{}@}\limits^{\scriptscriptstyle ?}"}
_GREEK = {letter: rf"\mathrm{{{twin}}}" for letter, twin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)}
_GREEK |= {"ο": "o", "ς": r"\varsigma"}
for _letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ":
    _name = unicodedata.name(_letter).split()[-1].lower().replace("lamda", "lambda")
    _GREEK[_letter] = f"\\{_name.capitalize() if _letter.isupper() else _name}"


def _marked(base: str, marks: str) -> str | None:
    above = [mark for mark in marks if mark not in _BESIDE]
    if base in _GREEK:
        text, stacked = _GREEK[base], marks
    else:
        text, stacked = _LATIN.get(base, base if base.isascii() and base.isalpha() else ""), ""
        if text and above:
            text = {"i": r"\i", "j": r"\j"}.get(base, text)
            text = _ABOVE[above.pop(0)].replace("@", text) if above[0] in _ABOVE else text
        for mark in (mark for mark in marks if mark in _BESIDE):
            text = _BESIDE[mark].replace("@", text) if text else ""
        if not above or not text:
            return text or None
        text, stacked = rf"\mbox{{{text}}}", "".join(above)
    for mark in stacked:
        if mark not in _STACKED:
            return None
        text = _STACKED[mark].replace("@", text)
    return f"${{{text}}}$"


def _glyph(character: str) -> str | None:
    """None if pdflatex has none, as for most scripts."""
    if character.isascii() or character in _SIGNS:
        return _SPECIAL.get(character) or _SIGNS.get(character, character)
    parts = unicodedata.normalize("NFKD", character)
    if parts != character and character.isalpha() and not any(map(unicodedata.combining, parts)):
        glyphs = list(map(_glyph, parts))
        return None if None in glyphs else "".join(filter(None, glyphs))
    return _marked(parts[0], parts[1:])


def latex_text(line: str) -> str:
    """A character that has no glyph appears by its number, which `missing_glyphs` finds."""
    return "".join(_glyph(character) or rf"\mbox{{U+{ord(character):04X}}}" for character in printable(line))


def missing_glyphs(latex: str) -> list[str]:
    """A sentence on the characters that appear by number, if there are any."""
    numbers = dict.fromkeys(re.findall(r"\\mbox\{(U\+[0-9A-F]+)\}", latex))
    if not numbers:
        return []
    return [f"pdflatex has no glyph for some characters, so they appear by number: {listing(list(numbers))}."]


def with_warnings(latex: str) -> str:
    return "".join(f"% {warning}\n" for warning in missing_glyphs(latex)) + latex


def greek_letter(name: str) -> str | None:
    """The command for a letter, or for its name."""
    return _GREEK.get(name) or (f"\\{name}" if f"\\{name}" in _GREEK.values() else None)
