"""Tables for a paper."""

import unicodedata

import pandas as pd

from ssap.analysis.wording import cells, heading, is_numeric

_ROWS_ON_A_PAGE = 40
# pandas leaves <, > and |, which LaTeX's default font prints as other signs, and [ and *, which
# the \\ that ends the row before takes as its own.
_ESCAPES = str.maketrans(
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


def to_latex(table: pd.DataFrame) -> str:
    """A booktabs tabular, or a longtable if it exceeds a page. All text stays text."""
    numeric = [is_numeric(table[column]) for column in table.columns]
    kind = "longtable" if len(table) > _ROWS_ON_A_PAGE else "tabular"
    alignment = "".join("r" if number else "l" for number in numeric)
    rows = [" & ".join(map(_cell, row, numeric)) + r" \\" for row in cells(table)]
    lines = [
        rf"% needs \usepackage{{booktabs{',longtable' if kind == 'longtable' else ''}}}",
        rf"\begin{{{kind}}}{{{alignment}}}",
        r"\toprule",
        " & ".join(_cell(heading(column), False) for column in table.columns) + r" \\",
        r"\midrule" + (r"\endhead" if kind == "longtable" else ""),
        *rows,
        r"\bottomrule",
        rf"\end{{{kind}}}",
    ]
    return "\n".join(lines) + "\n"


def _cell(text: str, numeric: bool) -> str:
    if numeric:
        return f"${text}$" if text else ""
    return unicodedata.normalize("NFC", text).translate(_ESCAPES)
