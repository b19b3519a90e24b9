"""The controls that override the reader's guesses, beside the top of the file as it is."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from ddc.formats.addresses import column_letters
from ddc.formats.dialect import SEPARATOR_NAMES
from ddc.formats.parquet.reading import ParquetFile
from ddc.formats.text.encoding import encoding_named, sample_words, words_as_read
from ddc.session import opening
from ddc.session.session import Session
from ddc.ui.text import plain
from ddc.ui.upload.reading_panel import reread
from ddc.ui.widgets.controls import bind, button, titled
from ddc.workbook import Table, TextFile

_UNICODE = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
}
_CODE_PAGES = {
    "cp1252": "Western (Windows-1252)",
    "cp1250": "Central European (1250)",
    "cp1251": "Cyrillic (1251)",
    "cp1253": "Greek (1253)",
    "cp1254": "Turkish (1254)",
    "cp1255": "Hebrew (1255)",
    "cp1256": "Arabic (1256)",
    "cp1257": "Baltic (1257)",
    "cp874": "Thai (874)",
    "cp932": "Japanese (Shift JIS)",
    "gb18030": "Chinese (GB)",
    "cp950": "Chinese (Big5)",
    "cp949": "Korean",
    "mac-roman": "Old Mac",
    "cp850": "DOS",
}
_DECIMALS = {".": "Point: 1,234.5", ",": "Comma: 1.234,5"}
_GUESS = "auto"
_GUESSED = "encoding", "separator", "decimal", "thousands", "header", "last_row"
_TOP_ROWS = 60
_TOP_COLUMNS = 30
_WORDS_SHOWN = 3


def controls(session: Session, table: Table) -> None:
    """Show the options that this kind of file has."""
    options = table.options
    has_code_page = isinstance(table.origin, TextFile) and not table.origin.encoding.is_unicode
    if isinstance(table.origin, TextFile) and has_code_page:
        _encoding_chooser(session, table.source.content, table.origin.encoding.name)

    def choice(label: str, name: str, titles: dict[str, str]) -> None:
        def store(value: str) -> None:
            reread(session, **{name: None if value == _GUESS else value})

        value = getattr(options, name) or _GUESS
        titles = {_GUESS: "Guess"} | titles
        titles.setdefault(value, value)
        st.selectbox(label, **titled(titles), **bind(name, value, store))

    with st.container(horizontal=True, vertical_alignment="bottom"):
        if isinstance(table.origin, TextFile):
            if not has_code_page:
                choice("Encoding", "encoding", _UNICODE | _CODE_PAGES)
            choice("Separator", "separator", {name: name.capitalize() for name in SEPARATOR_NAMES})
        choice("Decimal mark", "decimal", _DECIMALS)
        swap = bind("transpose", options.transpose, lambda on: reread(session, transpose=on))
        st.toggle("Swap rows and columns", **swap)
        if len(session.book.on_sheet(table.sheet)) > 1:
            button(
                "Read the sheet as one table", partial(session.update, opening.read_as_one_table)
            )
    if not isinstance(table.origin, ParquetFile) and not options.transpose:
        _rows(session, table)
        # This also keeps the grid's toolbar, which rises above it, off the controls.
        st.caption("The top of the file as it is, with a spreadsheet's row numbers and letters")
        _top_of_file(table)


def _encoding_chooser(session: Session, content: bytes, current: str) -> None:
    """Offer each encoding with a few of the file's words as it reads them."""
    titles = dict(_CODE_PAGES)
    if session.table.options.encoding:  # the choice may have been made for a file in Unicode
        titles["utf-8"] = _UNICODE["utf-8"]
    titles.setdefault(current, current)
    words = sample_words(content)[:_WORDS_SHOWN]
    samples = (words_as_read(words, encoding_named(name, content)) for name in titles)
    st.radio(
        "Encoding: choose the one in which these words read right",
        captions=[plain(", ".join(sample)) for sample in samples],
        horizontal=True,
        **titled(titles),
        **bind("code_page", current, lambda name: reread(session, encoding=name)),
    )


def _rows(session: Session, table: Table) -> None:
    header, rows = table.rows_in_file()
    first = header[0] + 1 if header else rows[0] + 1
    depth = header[-1] - header[0] + 1 if header else 0

    def number(label: str, least: int, key: str, value: int, store: Any) -> None:
        st.number_input(label, least, value=None, **bind(key, value, store))

    def set_header(start: int | None, count: int | None) -> None:
        """Set the header's rows. With an emptied box, the reader guesses them again."""
        if start is None or count is None:
            reread(session, header=None)
        else:
            reread(session, header=list(range(start, start + min(count, _TOP_ROWS))))

    with st.container(horizontal=True, vertical_alignment="bottom"):
        number("Header starts in row", 1, "first", first, lambda n: set_header(n, max(depth, 1)))
        number("Header rows (0 for none)", 0, "depth", depth, lambda n: set_header(first, n))
        number("Last row of data", 1, "last", rows[-1] + 1, lambda n: reread(session, last_row=n))
        button("Guess again", lambda: reread(session, **dict.fromkeys(_GUESSED)))


def _top_of_file(table: Table) -> None:
    grid = table.grid
    rows, columns = np.arange(grid.shape[1])[:_TOP_ROWS], np.arange(grid.shape[0])[:_TOP_COLUMNS]
    cells = grid.texts(columns, rows).to_numpy(zero_copy_only=False).reshape(len(columns), -1)
    letters = [column_letters(int(k)) for k in grid.file_columns[columns]]
    frame = pd.DataFrame(cells.T, index=grid.file_rows[rows] + 1, columns=letters)
    st.dataframe(frame, height=250, row_height=28)
