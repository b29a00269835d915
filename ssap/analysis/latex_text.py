"""Turns any text into LaTeX that pdflatex prints as that text, with no further package."""

import re
import unicodedata

# LaTeX's default font prints <, > and | as other signs, and the \\ that ends a row takes a
# following [ or * as its own.
_ESCAPES = (
    {sign: rf"\{sign}" for sign in "&%$#_{}"}
    | {sign: f"{{{sign}}}" for sign in "[]*`"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
        "-": "-{}",  # two would join into a dash
    }
)
_MATHEMATICS = {
    "GREEK SMALL LETTER LAMDA": r"\lambda",
    "GREEK CAPITAL LETTER LAMDA": r"\Lambda",
    "GREEK SMALL LETTER OMICRON": "o",
    "GREEK SMALL LETTER EPSILON": r"\varepsilon",
    "GREEK SMALL LETTER FINAL SIGMA": r"\varsigma",
    "GREEK SMALL LETTER PHI": r"\varphi",
    "GREEK LUNATE EPSILON SYMBOL": r"\epsilon",
    "GREEK PHI SYMBOL": r"\phi",
    "MICRO SIGN": r"\mu",
    "INCREMENT": r"\Delta",
    "MINUS SIGN": "-",
    "LESS-THAN OR EQUAL TO": r"\le",
    "GREATER-THAN OR EQUAL TO": r"\ge",
    "NOT EQUAL TO": r"\ne",
    "ALMOST EQUAL TO": r"\approx",
    "PLUS-MINUS SIGN": r"\pm",
    "MULTIPLICATION SIGN": r"\times",
    "INFINITY": r"\infty",
    "SQUARE ROOT": r"\surd",
    "RIGHTWARDS ARROW": r"\rightarrow",
    "LEFTWARDS ARROW": r"\leftarrow",
}
_GREEK = (
    "alpha beta gamma delta zeta eta theta iota kappa mu nu xi pi rho sigma tau upsilon chi psi "
    "omega Gamma Delta Theta Xi Pi Sigma Upsilon Phi Psi Omega"
)
_MATHEMATICS |= {
    f"GREEK {'SMALL' if name.islower() else 'CAPITAL'} LETTER {name.upper()}": f"\\{name}"
    for name in _GREEK.split()
}
# TeX has no commands for the Greek capitals that look like Latin ones.
_LOOKALIKES = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True))  # noqa: RUF001
_NEED_T1_FONT = "ĄąĘęĮįŲųÐðÞþĐđŊŋ«»„‚‹›"  # noqa: RUF001
_KNOWN_PUNCTUATION = "–—‘’“”…†‡•€™"  # noqa: RUF001
_UNKNOWN_LATIN = "ĦħĸĿŀŉŦŧſ"
_LONGEST_UNBROKEN = 12  # characters


def escaped(text: str, *, breakable: bool = False) -> str:
    """Return LaTeX for a text. If it is ``breakable``, lines may also break within long words."""
    pieces = []
    for word in re.split("( )", unicodedata.normalize("NFC", text)):
        for letter in word:
            pieces.append(_letter(letter))
            if breakable and letter in "_=:/,":
                pieces.append(r"\allowbreak{}")
            elif breakable and len(word) > _LONGEST_UNBROKEN:
                pieces.append(r"\penalty9000{}")  # a last resort
    return "".join(pieces)


def shown(text: str) -> str:
    """Return the text that pdflatex prints, in which a letter that it lacks is a code point."""
    text = unicodedata.normalize("NFC", text)
    return "".join(letter if _is_known(letter) else _code_point(letter) for letter in text)


def _letter(letter: str) -> str:
    if not _is_known(letter):  # XeLaTeX and LuaLaTeX can print it, given a font
        return rf"\ifdefined\Umathcode {letter}\else {_code_point(letter)}\fi{{}}"
    if symbol := _MATHEMATICS.get(unicodedata.name(letter, "")):
        return f"${symbol}${{}}"
    if letter in _NEED_T1_FONT:
        return (
            rf"\ifdefined\Umathcode {letter}\else{{\fontencoding{{T1}}\selectfont {letter}}}\fi{{}}"
        )
    return _ESCAPES.get(letter) or _LOOKALIKES.get(letter, letter)


def _is_known(letter: str) -> bool:
    if letter < "\u0180":  # ASCII, Latin-1 and Latin Extended-A
        return letter not in _UNKNOWN_LATIN
    return (
        letter in _KNOWN_PUNCTUATION + _NEED_T1_FONT
        or letter in _LOOKALIKES
        or unicodedata.name(letter, "") in _MATHEMATICS
    )


def _code_point(letter: str) -> str:
    return f"(U+{ord(letter):04X})"
