"""Write a table the ways that people and programs do."""

from dataclasses import dataclass

import numpy as np
from hypothesis import strategies as st


@dataclass(frozen=True)
class Dialect:
    separator: str = ","
    decimal: str = "."
    thousands: str = ""
    encoding: str = "utf-8"
    line_end: str = "\n"
    quote_all: bool = False
    missing: str = ""
    negative: str = "-{}"
    unit: str = "{}"
    declared: bool = False
    above: tuple = ()
    below: tuple = ()
    indent: int = 0
    units_row: bool = False
    trailing_separator: bool = False
    last_line_ends: bool = True

    def number(self, value, decimals):
        if np.isnan(value):
            return self.missing
        marks = {ord(","): self.thousands, ord("."): self.decimal}
        text = self.unit.format(f"{abs(value):,.{decimals}f}".translate(marks))
        return self.negative.format(text) if value < 0 else text

    def line(self, cells):
        cells = [*[""] * self.indent, *cells]
        if self.trailing_separator:
            cells.append("")
        return self.separator.join(
            '"{}"'.format(cell.replace('"', '""'))
            if self.quote_all or set(cell) & {self.separator, '"', "\n"}
            else cell
            for cell in cells
        )

    def write(self, frame):
        """The first column is text, and pieces are whole."""
        rows = [list(frame)]
        if self.units_row:
            rows.append(["", *["mm"] * (frame.shape[1] - 1)])
        for label, *values in frame.itertuples(index=False):
            decimals = [0 if name == "pieces" else 2 for name in frame.columns[1:]]
            rows.append([label, *map(self.number, values, decimals)])
        lines = [f"sep={self.separator}"] if self.declared else []
        lines += [self.line([text]) if text else "" for text in self.above]
        lines += map(self.line, rows)
        lines += [self.line([text]) if text else "" for text in self.below]
        return (self.line_end.join(lines) + self.line_end * self.last_line_ends).encode(
            self.encoding
        )


def _is_possible(dialect):
    return dialect.decimal != dialect.thousands and not (
        dialect.encoding == "cp1252" and "−" in dialect.negative
    )


dialects = st.builds(
    Dialect,
    separator=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    thousands=st.sampled_from(["", ",", ".", " ", "\u00a0", "'"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    quote_all=st.booleans(),
    missing=st.sampled_from(["", "NA", "n/a", "-", "#N/A", "NULL", "..", "?"]),
    negative=st.sampled_from(["-{}", "({})", "−{}"]),
    unit=st.sampled_from(["{}", "{}%", "${}", "{} €", "EUR {}"]),
    declared=st.booleans(),
    above=st.sampled_from([(), ("Parcels, 2024",), ("", "Depot 7", "Weighed on arrival", "")]),
    below=st.sampled_from([(), ("Source: the depot",), ("", "1. Provisional", "Checked 2024")]),
    indent=st.integers(0, 2),
    units_row=st.booleans(),
    trailing_separator=st.booleans(),
    last_line_ends=st.booleans(),
).filter(_is_possible)
