"""A table for the terminal, Markdown and LaTeX. Text in it stays text in all three."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from jtr.storage.atomic import write_text

Cell = str | int | float | None

_MARKDOWN = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\n": " "} | {letter: f"\\{letter}" for letter in "\\`*_[]|~#$!"}
_LATEX = {letter: f"\\{letter}" for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a line break it would start an optional argument
    "]": "{]}",
    "*": "{*}",
    "\n": " ",
}
_NUMBER = re.compile(r"[-+]?[\d.,]*[* ]?")


def _shown(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.2f}"
    return f"{cell:,}" if isinstance(cell, int) else cell or ""


@dataclass(frozen=True)
class Table:
    """Rows of cells under column headings. Floats are shown with two decimals, and None as nothing."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    notes: Sequence[str] = ()

    def _numeric(self) -> list[bool]:
        return [all(_NUMBER.fullmatch(_shown(row[column])) for row in self.rows) for column in range(len(self.columns))]

    def print(self, file: TextIO) -> None:
        from rich import box
        from rich.console import Console
        from rich.table import Table as RichTable
        from rich.text import Text

        table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for column, numeric in zip(self.columns, self._numeric(), strict=True):
            table.add_column(Text(column), justify="right" if numeric else "left", no_wrap=True)
        for row in self.rows:
            table.add_row(*(Text(_shown(cell)) for cell in row))
        console = Console(file=file, width=1000, highlight=False, force_jupyter=False)  # a figure is never cut to fit
        if self.title:
            console.print(Text(self.title, "bold"))
        console.print(table)
        for note in self.notes:
            console.print(Text(note, "dim"))

    def text(self) -> str:
        buffer = io.StringIO()
        self.print(buffer)
        return buffer.getvalue().rstrip()

    def save(self, folder: Path, name: str) -> None:
        """As NAME.md and NAME.tex."""
        folder.mkdir(exist_ok=True)
        write_text(folder / f"{name}.md", self.markdown())
        write_text(folder / f"{name}.tex", self.latex())

    def markdown(self) -> str:
        escapes = str.maketrans(_MARKDOWN)

        def line(cells: Sequence[Cell]) -> str:
            return "| " + " | ".join(_shown(cell).strip().translate(escapes) for cell in cells) + " |"

        rule = "|" + "".join("---:|" if numeric else "---|" for numeric in self._numeric())
        grid = "\n".join([line(self.columns), rule, *map(line, self.rows)])
        title = [f"**{self.title.translate(escapes)}**"] if self.title else []
        return "\n\n".join([*title, grid, *(note.translate(escapes) for note in self.notes)]) + "\n"

    def latex(self) -> str:
        escapes = str.maketrans(_LATEX)

        def line(cells: Sequence[Cell]) -> str:
            return " & ".join(_shown(cell).strip().translate(escapes) for cell in cells) + r" \\"

        caption = " ".join([f"{self.title}." if self.title else "", *self.notes]).strip().translate(escapes)
        layout = "".join("r" if numeric else "l" for numeric in self._numeric())
        body = [r"\hline", line(self.columns), r"\hline", *map(line, self.rows), r"\hline"]
        tabular = [rf"\begin{{tabular}}{{{layout}}}", *body, r"\end{tabular}"]
        return "\n".join([r"\begin{table}", r"\centering", *tabular, rf"\caption{{{caption}}}", r"\end{table}", ""])
