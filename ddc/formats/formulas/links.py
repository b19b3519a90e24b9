"""Which sheets the results on each sheet can depend on."""

from ddc.formats.formulas.book import BookFormulas

_READS_ANYWHERE = "INDIRECT"


class SheetLinks:
    """Follows a workbook's formulas from sheet to sheet. Each sheet is searched once."""

    def __init__(self, book: BookFormulas) -> None:
        self._book = book
        self._direct: dict[str, set[str]] = {}

    def reached_from(self, sheet: str) -> set[str]:
        """A sheet with formulas, and all that they read, also through other sheets."""
        reached: set[str] = set()
        waiting = [sheet] if self._book.sheets.get(sheet) else []
        while waiting:
            if (here := waiting.pop()) not in reached:
                reached.add(here)
                waiting += self.read_on(here)
        return reached

    def read_on(self, sheet: str) -> set[str]:
        """The sheets that the formulas of this one read themselves."""
        if sheet not in self._direct:
            book = self._book
            distinct = {
                formula.text: formula for formula in book.sheets.get(sheet, {}).values()
            }.values()
            read = {place.sheet for formula in distinct for place in book.reads(sheet, formula)}
            if any(_READS_ANYWHERE in book.functions(sheet, formula) for formula in distinct):
                read = set(book.sheets)
            self._direct[sheet] = read
        return self._direct[sheet]
