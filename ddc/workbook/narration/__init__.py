"""How a file was read, in words: one line, and a note on each thing that may be misread."""

from ddc.formats.text.delimited import TextFile
from ddc.workbook.narration import columns, headers, rows
from ddc.workbook.narration.places import span
from ddc.workbook.table import Table


def summary(table: Table) -> str:
    grid, layout = table.grid, table.layout
    parts = [f"Read as {table.origin.description}"]
    measured = [j for j, role in enumerate(table.roles) if role.analysed]
    if table.numbers.comma[measured].any():
        parts.append("decimal comma")
    elif isinstance(table.origin, TextFile):
        parts.append("decimal point")
    if grid.transposed:
        parts.append("rows and columns swapped")
    else:
        header, data = grid.file_rows[layout.header] + 1, grid.file_rows[layout.rows] + 1
        header = header[:1] if layout.has_metadata else header
        parts.append(f"names in {span(header)}" if header.size else "no header")
        parts.append(f"data in {span(data)}")
    sizes = (len(layout.rows), "row"), (len(layout.columns), "column")
    size = " × ".join(f"{amount:,} {noun}{'s' * (amount != 1)}" for amount, noun in sizes)
    return f"{', '.join(parts)}: {size}."


def notes(table: Table) -> list[str]:
    return [
        note for about in (columns, headers, rows) for tell in about.NOTES if (note := tell(table))
    ]
