"""Tables as Markdown, LaTeX and CSV. Whatever a cell holds stays text."""

import csv
import io
import re
from typing import Any

# Each row has its cells by their headings.
Table = list[dict[str, str]]

# The columns with these headings hold names, and the others numbers.
NAMES = ("Algorithm", "Instance", "Network")
# LaTeX does not break a table between pages.
ROWS_ON_A_PAGE = 42
FORMULA_STARTS = ("=", "+", "-", "@")
IN_LATEX = {letter: f"\\{letter}" for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
}


class Bold(str):
    """A cell that stands out."""


def documents(tables: list[Table], remarks: list[str]) -> dict[str, str]:
    """By file ending."""
    sentences = [f"{remark}." for remark in remarks if remark]
    return {
        ".md": "\n".join([*map(_markdown, tables), *(f"{_in_markdown(s)}\n" for s in sentences)]),
        ".tex": "\n".join([*map(_latex, tables), *(f"{_in_latex(s)}\n" for s in sentences)]),
    }


def sheet(rows: list[dict[str, Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_in_sheet, cells) for cells in _lines(rows))
    return text.getvalue()


def _lines(rows: list[dict[str, Any]]) -> list[list[Any]]:
    """The headings, and then the cells of each row."""
    return [list(rows[0]), *(list(row.values()) for row in rows)]


def _in_sheet(cell: Any) -> Any:
    """A spreadsheet would run a cell that starts like a formula, so that gets a quote before it."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(FORMULA_STARTS) else cell


def _in_markdown(cell: str) -> str:
    # A star after a space at the end, or an underscore within a word, is no markup.
    text = re.sub(
        r"[\\`\[\]<>|&~$#]|(?<! )\*|\*(?!$)|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(cell.split())
    )
    return f"**{text}**" if isinstance(cell, Bold) else text


def _in_latex(cell: str) -> str:
    plain = " ".join(cell.split())
    text = re.sub(r"^\*", "{*}", "".join(IN_LATEX.get(letter, letter) for letter in plain))
    return rf"\textbf{{{text}}}" if isinstance(cell, Bold) else text


def _markdown(table: Table) -> str:
    head, *body = ([*map(_in_markdown, cells)] for cells in _lines(table))
    rule = ["---" if heading in NAMES else "---:" for heading in table[0]]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in [head, rule, *body])


def _latex(table: Table) -> str:
    head, *body = (" & ".join(map(_in_latex, cells)) + r" \\" for cells in _lines(table))
    opening = r"\begin{tabular}{" + "".join("l" if heading in NAMES else "r" for heading in table[0]) + "}"
    pages = (body[first : first + ROWS_ON_A_PAGE] for first in range(0, len(body), ROWS_ON_A_PAGE))
    return "\n".join(
        "\n".join([opening, r"\hline", head, r"\hline", *rows, r"\hline", r"\end{tabular}", ""])
        for rows in pages
    )
