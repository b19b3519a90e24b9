"""How a column writes its numbers, so that a replacement looks like the rest."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ddc.values.notation import Notation

_MOST_PADDED_DECIMALS = 6


class NumberStyle:
    """Writes a number as the text of a column does."""

    def __init__(self, mark: str = ".", uses: Sequence[tuple[Notation, int]] = ()) -> None:
        """`mark` is the decimal mark, and `uses` has how many cells are in each notation."""
        self._mark = mark
        self._uses = uses

    def text(self, value: float | str) -> str:
        """Write a number in the column's style. A text is returned as it is."""
        if isinstance(value, str):
            return value
        usual = self._commonest(value < 0) or self._usual
        before, after = (usual.before, usual.after) if usual else ("", "")
        if value < 0 and not (usual and usual.negative):
            before = "-" + before.replace("+", "")
        if usual and usual.exponent:
            return before + self._scientific(abs(value), usual) + after
        decimals = self._decimals
        after = after.removeprefix(usual.no_cents) if usual else after
        if self._no_cents:
            decimals = 2 if value % 1 else 0
            after = after if decimals else self._no_cents + after
        return before + self._positional(abs(value), decimals) + after

    def rounded(self, value: float) -> float:
        """Cut an estimate to the digits of a column that is written like 1.2e-03."""
        in_powers = self._usual and self._usual.exponent
        return float(f"{value:.{self._mantissa_decimals}e}") if in_powers else value

    def writes_three_digits_after(self, mark: str) -> bool:
        """Whether the column has numbers like 1,234, and so settles what this mark means."""
        readings = (notation.readings[self._mark] for notation, _ in self._uses)
        return any(r.group == mark or (mark == self._mark and r.decimals >= 3) for r in readings)

    @property
    def groups_thousands(self) -> bool:
        """Whether any of the numbers has a mark between its thousands."""
        return any(notation.readings[self._mark].group for notation, _ in self._uses)

    @property
    def commonest_unit(self) -> str | None:
        """The unit or currency that most numbers have, whatever their sign."""
        counts: Counter[str] = Counter()
        for notation, count in self._uses:
            counts[notation.unit] += count
        return max(counts, key=counts.__getitem__, default=None)

    @property
    def unit(self) -> str:
        """The unit or currency of the column's usual notation, or ""."""
        return self._usual.unit if self._usual else ""

    @cached_property
    def number_format(self) -> str | None:
        """The spreadsheet format that shows a number with the column's unit, if it has one."""
        usual = self._usual
        if usual is None or not usual.unit:
            return None
        digits = "#,##0" + ("." + "0" * self._decimals if self._decimals else "")
        unit = f'"{usual.unit}"'
        return unit + digits if usual.unit in usual.before else digits + unit

    @cached_property
    def _usual(self) -> Notation | None:
        return self._commonest(False)

    def _commonest(self, negative: bool) -> Notation | None:
        totals: Counter[tuple[str, str, bool]] = Counter()
        examples = {}
        for notation, count in sorted(self._uses, key=lambda use: use[1]):
            if notation.negative == negative:
                key = notation.before, notation.after, bool(notation.exponent)
                totals[key] += count
                examples[key] = notation
        return examples[totals.most_common(1)[0][0]] if totals else None

    @cached_property
    def _decimals(self) -> int:
        """The count of decimals that the column pads to."""
        counts: Counter[int] = Counter()
        for notation, count in self._uses:
            if not notation.exponent:
                counts[notation.readings[self._mark].decimals] += count
        decimals, count = counts.most_common(1)[0] if counts else (0, 0)
        return decimals if decimals <= _MOST_PADDED_DECIMALS or count == counts.total() else 0

    @cached_property
    def _group(self) -> str:
        marks: Counter[str] = Counter()
        for notation, count in self._uses:
            reading = notation.readings[self._mark]
            if reading.whole_digits > 3:
                marks[reading.group] += count
        return marks.most_common(1)[0][0] if marks else ""

    @cached_property
    def _padded_digits(self) -> int:
        """How many whole digits every number has, in a column like 00408."""
        widths = {notation.readings[self._mark].whole_digits for notation, _ in self._uses}
        is_padded = any(use.leading_zero or use.pads_decimals for use, _ in self._uses)
        return widths.pop() if is_padded and len(widths) == 1 else 0

    @cached_property
    def _no_cents(self) -> str:
        """What the column writes after a whole amount, such as the ",-" of 73,-."""
        endings: Counter[str] = Counter()
        for notation, count in self._uses:
            if not notation.readings[self._mark].decimals:
                endings[notation.no_cents] += count
        return max(endings, key=endings.__getitem__, default="")

    def _positional(self, size: float, decimals: int) -> str:
        whole, _, fraction = np.format_float_positional(size, trim="-").partition(".")
        whole = whole.zfill(self._padded_digits)
        whole = re.sub(r"(?<=\d)(?=(\d{3})+$)", self._group, whole)
        fraction = fraction.ljust(decimals, "0")
        return whole + (self._mark + fraction if fraction else "")

    @cached_property
    def _mantissa_decimals(self) -> int:
        return max(n.readings[self._mark].decimals for n, _ in self._uses if n.exponent)

    def _scientific(self, size: float, usual: Notation) -> str:
        """With the column's digits, and more where the number has more."""
        text = np.format_float_scientific(size, min_digits=self._mantissa_decimals, exp_digits=2)
        return text.replace(".e", "e").replace("e", usual.exponent[0]).replace(".", self._mark)
