"""A formula taken apart: its references, and what remains without them."""

import re
from typing import NamedTuple

from ddc.formats.addresses import Area, Cell, column_letters
from ddc.formats.formulas.references import references_in

REFERENCE = "§"  # stands for each reference in an outline
_TEXT = re.compile(r'"(?:[^"]|"")*"')
# The functions that sum up a range, and pass over any text in it.
_SUMMING = re.compile(
    r"(?<![\w.])(?:_xlfn\.)?(SUM|AVERAGE|MEDIAN|MIN|MAX|COUNT|STDEV[.PS]*|VAR[.PS]*|SUBTOTAL)"
    r"\(([^()]*)\)",
    re.IGNORECASE,
)


class Reference(NamedTuple):
    """An area that a formula names, and where its address stands in the formula's text."""

    sheets: str  # as written before the !, or "" for the formula's own
    area: Area
    address: str  # as written, with any $
    start: int
    end: int

    @property
    def place(self) -> tuple[str, Area]:
        """What it reads, however that is written."""
        return self.sheets, self.area

    @property
    def moves_down(self) -> bool:
        """Whether it reads other rows when the formula is copied down."""
        return bool(re.search(r"(?<![$\d])\d", self.address))

    @property
    def moves_across(self) -> bool:
        """Whether it reads other columns when the formula is copied across."""
        return bool(re.search(r"(?<![$A-Za-z])[A-Za-z]", self.address))

    def address_of(self, area: Area) -> str:
        """Write another range as this one is written, with each $ in its place."""
        top, bottom = str(area.top + 1), str(area.bottom + 1)
        new = iter([column_letters(area.left), top, column_letters(area.right), bottom])
        return re.sub(r"[A-Za-z]+|\d+", lambda _: next(new), self.address)


class Parts(NamedTuple):
    """A formula's references to areas, and the rest of it."""

    outline: str  # such as SUM(§)*2
    references: list[Reference]

    @classmethod
    def of(cls, text: str) -> "Parts":
        """Take apart a formula's text, given without the leading =."""
        references = []
        pieces = []
        done = 0
        for match in references_in(text):
            if address := match["area"]:
                start, end = match.span("area")
                references.append(
                    Reference(
                        sheets=match["sheets"] or "",
                        area=Area.of(address),
                        address=address,
                        start=start,
                        end=end,
                    )
                )
                pieces += [text[done : match.start()], REFERENCE]
                done = end
        outline = "".join([*pieces, text[done:]]).upper().replace(" ", "").lstrip("+")
        return cls(outline=outline, references=references)

    @property
    def areas(self) -> set[tuple[str, Area]]:
        """The places that it reads."""
        return {reference.place for reference in self.references}

    @property
    def local_areas(self) -> list[Area]:
        """The areas that it reads without naming a sheet."""
        return [reference.area for reference in self.references if not reference.sheets]

    @property
    def corners(self) -> tuple[Cell, ...]:
        """The first and last cell of each area that it reads on its own sheet."""
        areas = self.local_areas
        firsts = [Cell(area.top, area.left) for area in areas]
        return (*firsts, *(Cell(area.bottom, area.right) for area in areas))

    @property
    def is_link(self) -> bool:
        """Whether it only repeats another cell."""
        return self.outline == REFERENCE

    @property
    def has_fields(self) -> bool:
        """Whether it reads a declared table by the names of its columns, as in Sales[Price]."""
        return "[" in self.outline

    @property
    def is_constant(self) -> bool:
        """Whether it is only a number, such as =170.31."""
        return bool(re.fullmatch(r"-?[\d.]+", self.outline))

    @property
    def function_count(self) -> int:
        """How many functions it calls."""
        return len(re.findall(r"\w\(", without_texts(self.outline)))


def without_texts(formula: str) -> str:
    """The formula with spaces for what stands in quotes, so that all else keeps its place."""
    return _TEXT.sub(lambda text: " " * len(text[0]), formula)


def summing_calls(formula: str) -> list[re.Match[str]]:
    """The calls such as SUM(B2:B9), each with its function and its arguments as groups."""
    return list(_SUMMING.finditer(without_texts(formula)))
