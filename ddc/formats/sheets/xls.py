"""The cells of an xls file."""

import io
from typing import Any

from ddc.formats.addresses import Area
from ddc.formats.sheets.values import FilledCells, SheetValues
from ddc.formats.xlsx.serials import Shown, dated_styles, typed_value
from ddc.values.number_formats import ROWS_WITH_FORMATS, usual_formats


class XlsSource:
    """Reads an xls file with xlrd, because calamine takes its error cells for empty ones."""

    def __init__(self, content: bytes) -> None:
        self._size = len(content)
        try:
            self._book = _open(content, with_formats=True)
        except Exception:
            # A flaw in a font or a note need not cost the values.
            self._book = _open(content, with_formats=False)
        self.visibility = {sheet.name: not sheet.visibility for sheet in self._book.sheets()}
        codes = {
            key: number_format.format_str for key, number_format in self._book.format_map.items()
        }
        self._formats = [style.format_key for style in self._book.xf_list], codes
        self._dated = dated_styles(*self._formats)

    def cells(self, sheet: str) -> SheetValues:
        """Read a sheet's cells."""
        import xlrd

        found = self._book.sheet_by_name(sheet)
        cells = FilledCells(self._size)
        from_1904 = bool(self._book.datemode)
        styles = []
        for row in range(found.nrows):
            for column, cell in enumerate(found.row(row)):
                value = cell.value
                if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                    guess = Shown.DATE if cell.ctype == xlrd.XL_CELL_DATE else None
                    if shown := self._dated.get(cell.xf_index, guess):
                        value = typed_value(value, shown, from_1904)
                    elif row < ROWS_WITH_FORMATS:
                        styles.append((column, cell.xf_index or 0))
                elif cell.ctype == xlrd.XL_CELL_ERROR:
                    value = xlrd.error_text_from_code.get(value, "#ERROR")
                elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                    value = bool(value)
                cells.add(row, column, value)
        spans = found.merged_cells
        merged = [
            Area(top=top, bottom=end - 1, left=left, right=past - 1)
            for top, end, left, past in spans
        ]
        columns = (k for k, info in found.colinfo_map.items() if info.hidden or not info.width)
        return cells.as_sheet(merged)._replace(
            from_1904=from_1904,
            formats=usual_formats(styles, *self._formats),
            hidden_rows=[range(k, k + 1) for k, info in found.rowinfo_map.items() if info.hidden],
            hidden_columns=[range(k, k + 1) for k in columns],
        )


def _open(content: bytes, with_formats: bool) -> Any:
    import xlrd

    quiet = io.StringIO()
    return xlrd.open_workbook(
        file_contents=content, logfile=quiet, ragged_rows=True, formatting_info=with_formats
    )
