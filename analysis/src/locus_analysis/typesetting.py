"""Tables as Markdown, LaTeX and CSV. Whatever a cell holds stays text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

# The first row has the headings.
Table = Sequence[Sequence[str]]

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


def documents(tables: list[Table], remarks: list[str], names: int = 1) -> dict[str, str]:
    """By file ending. The first so many columns hold `names`, and the others numbers."""
    sentences = [f"{remark}." for remark in remarks if remark]
    return {
        ".md": "\n".join(
            [*(_markdown(table, names) for table in tables), *(f"{_in_markdown(s)}\n" for s in sentences)]
        ),
        ".tex": "\n".join(
            [*(_latex(table, names) for table in tables), *(f"{_in_latex(s)}\n" for s in sentences)]
        ),
    }


def sheet(rows: Iterable[Iterable[Any]]) -> str:
    """A spreadsheet would run a cell that starts like a formula, so that gets a quote before it."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        (
            f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(FORMULA_STARTS) else cell
            for cell in row
        )
        for row in rows
    )
    return text.getvalue()


def _in_markdown(cell: str) -> str:
    # A star after a space at the end, or an underscore within a word, is no markup.
    text = re.sub(
        r"[\\`\[\]<>|&~$#]|(?<! )\*|\*(?!$)|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(cell.split())
    )
    return f"**{text}**" if isinstance(cell, Bold) else text


def _in_latex(cell: str) -> str:
    text = re.sub(
        r"^\*", "{*}", " ".join(cell.split()).translate({ord(key): text for key, text in IN_LATEX.items()})
    )
    return rf"\textbf{{{text}}}" if isinstance(cell, Bold) else text


def _markdown(table: Table, names: int) -> str:
    head, *body = ([*map(_in_markdown, cells)] for cells in table)
    rule = ["---"] * names + ["---:"] * (len(head) - names)
    return "".join(f"| {' | '.join(cells)} |\n" for cells in [head, rule, *body])


def _latex(table: Table, names: int) -> str:
    head, *body = (" & ".join(map(_in_latex, cells)) + r" \\" for cells in table)
    opening = r"\begin{tabular}{" + "l" * names + "r" * (len(table[0]) - names) + "}"
    pages = (body[first : first + ROWS_ON_A_PAGE] for first in range(0, len(body), ROWS_ON_A_PAGE))
    return "\n".join(
        "\n".join([opening, r"\hline", head, r"\hline", *rows, r"\hline", r"\end{tabular}", ""])
        for rows in pages
    )
