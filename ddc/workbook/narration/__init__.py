"""How a file was read, in words: one line, and a note on each thing that may be misread."""

from ddc.errors import listing
from ddc.formats.text.delimited import TextFile
from ddc.formats.text.encoding import sample_words, words_as_read
from ddc.wording import count
from ddc.workbook.narration import columns, headers, rows
from ddc.workbook.narration.places import span
from ddc.workbook.table import Table


def summary(table: Table) -> str:
    """One line on the format, marks, header and size of a table."""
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
    size = f"{count(len(layout.rows), 'row')} × {count(len(layout.columns), 'column')}"
    return f"{', '.join(parts)}: {size}."


def notes(table: Table) -> list[str]:
    """A note on each thing that may be misread, and on how to read it otherwise."""
    writers = _guessed_encoding, *columns.NOTES, *headers.NOTES, *rows.NOTES
    return [note for write in writers if (note := write(table))]


def _guessed_encoding(table: Table) -> str | None:
    file = table.origin
    if not isinstance(file, TextFile) or file.encoding.is_unicode or table.options.encoding:
        return None
    words = words_as_read(sample_words(table.source.content), file.encoding)
    return (
        f"The file is not Unicode, and was read as {file.encoding}: {listing(words)}. If that "
        'looks wrong, choose another encoding: in the app under "Change how it is read", with '
        '--encoding cp1250 in the command, or with encoding="cp1250" in read_table.'
    )
