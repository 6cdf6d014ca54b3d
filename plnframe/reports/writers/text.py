"""Results as text tables. They do not depend on the terminal, so that they can be golden files too."""

import textwrap
from collections.abc import Iterable, Iterator

from plnframe.errors import printable
from plnframe.reports.tables.table import Block, Table, cell_text

WIDTH = 100


def render(blocks: Iterable[Block]) -> str:
    """The lines and tables as plain text."""
    lines: list[str] = []
    for block in blocks:
        if isinstance(block, Table):
            lines += ["", printable(block.title or ""), *_grid(block)]
        elif block.role in ("title", "heading"):
            text = printable(block.text)
            lines += ["", text, ("=" if block.role == "title" else "-") * min(cell_len(text), WIDTH)]
        else:
            if lines and lines[-1].startswith(" "):  # the end of a table
                lines.append("")
            lines += textwrap.wrap(printable(block.text), WIDTH, break_on_hyphens=False)
    return "\n".join(lines).lstrip("\n") + "\n"


def cell_len(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich import cells

    return cells.cell_len(text)


def _grid(table: Table) -> Iterator[str]:
    """Padded here because rich's own tables take a millisecond a row, and a large frame has 100,000 rows."""
    columns = []
    for column in table.shown():
        texts = [printable(column.heading), *map(cell_text, column.cells)]
        if any(isinstance(cell, str) for cell in column.cells):
            texts = [printable(text) for text in texts]
            width = max(map(cell_len, texts))
            texts = [text + " " * (width - cell_len(text)) for text in texts]
        else:
            width = max(map(len, texts))
            texts = [text.rjust(width) for text in texts]
        columns.append([texts[0], "-" * width, *texts[1:]])
    return (("  " + "  ".join(row)).rstrip() for row in zip(*columns, strict=True))
