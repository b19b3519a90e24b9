"""What text in a column of numbers says: a number, a limit, or neither."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats
from ddc.values.dates.grammar import look_like_dates
from ddc.values.notation import UNSOLVED
from ddc.values.phrases import Phrase, Side, phrase_of, values_of
from ddc.values.units import MULTIPLIERS, Unit, is_measure, unit_of

_SHARES = {"%": 0.01, "‰": 0.001}
_DOUBLED_MARK = re.compile(r"(?<=\d)([.,])\1(?=\d+$)")
_DAMAGED = re.compile(rf"[-+]?[.,]*\d[\d.,]*|#[A-Z/0]+[!?]|{re.escape(UNSOLVED)}")
_BULK = 0.05, 0.95
_LEAST_SLACK, _MOST_SLACK = 1.5, 10  # as factors beyond the bulk of a column
_CLEARLY_BETTER = 3
_FEWEST_PERCENTAGES = 5
_LEAST_ON_ONE_SCALE = 0.95


class TextKind(Enum):
    """What a text is taken for."""

    NUMBER = auto()  # 13,83, ~5, or 12 kg in a column of kg
    LIKELY_NUMBER = auto()  # 12 kg or 12%, whose only link to the column is that its size fits
    BELOW = auto()  # <0.4, or BDL
    ABOVE = auto()
    OTHER_UNIT = auto()  # 12 lb in a column of kg
    UNCLEAR_SCALE = auto()  # 12 kg or 12%, whose size fits in no way, or in two
    DAMAGED = auto()  # 1.2.3, or a formula without a result
    WORDS = auto()  # also a code, a range or a date


class Meaning(NamedTuple):
    """What a text says of its cell's value, on the scale of its column."""

    kind: TextKind
    number: float = math.nan
    # Both ends are open but for a limit that states its number in the column's unit.
    low: float = -math.inf
    high: float = math.inf
    includes_limit: bool = False  # True for ≤5, False for <5
    is_exact: bool = False  # the text says this number and nothing more, unlike ~5 or 5 kg gross
    unit: str = ""  # that follows an exact number

    @property
    def is_limit(self) -> bool:
        """Whether the text gives only a bound, as <0.4 does."""
        return self.kind in (TextKind.BELOW, TextKind.ABOVE)

    @property
    def limit(self) -> float:
        """The number of a limit, or NaN."""
        return next(filter(math.isfinite, (self.low, self.high)), math.nan)

    def allows(self, value: float) -> bool:
        """Whether a value lies within the bounds that the text states."""
        return self.low < value < self.high or (self.includes_limit and value == self.limit)


@dataclass(frozen=True, eq=False)
class Interpreter:
    """Reads the texts of one column by what the column's numbers and header say."""

    values: Floats
    decimal_mark: str
    has_thousands_marks: bool
    unit: str | None  # that the column's cells or header state

    def meanings(self, texts: list[str]) -> dict[str, Meaning]:
        """The meaning of each distinct text."""
        uses = Counter(texts)
        found = {text: self.meaning(text) for text in uses}
        return found | self._percentages_on_one_scale(found, uses)

    def meaning(self, text: str) -> Meaning:
        """The meaning of one text, without regard to the column's other texts."""
        if look_like_dates([text])[0]:
            return Meaning(TextKind.WORDS)
        mended = _DOUBLED_MARK.sub(r"\1", text)
        phrase = phrase_of(mended)
        if phrase and phrase.side and not phrase.number:
            return Meaning(TextKind[phrase.side.name])
        if phrase and (readings := self._readings(phrase)):
            found = self._amount(phrase, readings, is_guess=mended != text)
            if mended == text and self._is_exact(phrase, readings, found):
                unit = unit_of(phrase.suffix)
                return found._replace(is_exact=True, unit=unit.name if unit else "")
            if mended == text or not math.isnan(found.number):
                return found
        return Meaning(TextKind.DAMAGED if _DAMAGED.fullmatch(text) else TextKind.WORDS)

    def _readings(self, phrase: Phrase) -> list[float]:
        """The number under the column's decimal mark, or else under the other."""
        values = values_of(phrase.number)
        ordered = sorted(values, key=lambda mark: mark != self.decimal_mark)
        return [values[mark] for mark in ordered if math.isfinite(values[mark])]

    def _amount(self, phrase: Phrase, readings: list[float], is_guess: bool) -> Meaning:
        number = readings[0]
        unit = unit_of(phrase.suffix)
        if phrase.suffix and not (unit and self._is_unit(unit, phrase)):
            return Meaning(TextKind.WORDS)
        is_in_column_unit = unit is None or unit.name == self.unit
        options = self._on_scale(unit, number) if unit else [number]
        if phrase.side:
            limit = (
                number if is_in_column_unit else min(options, key=self._misfit, default=math.nan)
            )
            return _limit(phrase, limit)
        # Among 12,345 and 9,870, the text 12,34 has more likely lost a digit.
        is_guess |= self.has_thousands_marks and not (unit or phrase.is_hedged)
        if is_in_column_unit and len(options) == 1 and not is_guess:
            return Meaning(TextKind.NUMBER, number)
        if options == [number]:
            options = readings
        return self._likely(options) if options else Meaning(TextKind.OTHER_UNIT)

    def _is_exact(self, phrase: Phrase, readings: list[float], found: Meaning) -> bool:
        if math.isnan(found.number) or phrase.is_hedged:
            return False
        # 1,234 has two readings, and only the size of the column can tell which is meant.
        first, *others = map(self._misfit, dict.fromkeys(readings))
        if not all(misfit >= _CLEARLY_BETTER * first for misfit in others):
            return False
        if (unit := unit_of(phrase.suffix)) is None:
            return found.kind == TextKind.NUMBER
        # Among shares, 0.5% that fits as it stands may still mean 0.005.
        if unit.name in _SHARES and self.unit is None and found.number == readings[0]:
            return found.number == 0 or self._bulk[1] > 1
        # A single letter may be part of a name: highway 31 W, flat 713 A, parcel 1405.002L.
        is_attached = not phrase.suffix[0].isspace()
        may_be_name = len(phrase.suffix.strip()) == 1 and (is_attached or phrase.number.isdigit())
        is_plain = unit.name in _SHARES or (
            unit.is_sure and is_measure(unit.name) and not may_be_name
        )
        return (is_plain or unit.name == self.unit) and not unit.has_remark

    def _is_unit(self, unit: Unit, phrase: Phrase) -> bool:
        """Whether the text is an amount, and no code such as 12A."""
        is_known = unit.is_sure or unit.name == self.unit or unit.name in MULTIPLIERS
        return is_known or bool(phrase.side or re.search(r"[.,]", phrase.number))

    def _on_scale(self, unit: Unit, number: float) -> list[float]:
        """What a number in this unit can be in the column: nothing, if that has another unit."""
        if unit.name in _SHARES and self.unit in (None, unit.name):
            return [number, _scaled(number, _SHARES[unit.name])]
        if unit.name == self.unit:
            return [number]
        if unit.name in MULTIPLIERS and not (self.unit and unit.is_sure):
            return [number, _scaled(number, MULTIPLIERS[unit.name])]
        return [] if self.unit and unit.is_sure else [number]

    def _likely(self, options: list[float]) -> Meaning:
        """Take the one option that fits the column."""
        best, *others = sorted(set(options), key=self._misfit)
        if best == 0:  # on any scale
            return Meaning(TextKind.NUMBER, 0.0)
        low, high = self._bulk
        slack = min(max(high / low, _LEAST_SLACK), _MOST_SLACK)
        is_small = not others and abs(best) < low and self._reaches_zero
        is_clear = all(self._misfit(o) >= _CLEARLY_BETTER * self._misfit(best) for o in others)
        if is_small or (self._misfit(best) <= slack and is_clear):
            return Meaning(TextKind.LIKELY_NUMBER, best)
        return Meaning(TextKind.UNCLEAR_SCALE)

    def _percentages_on_one_scale(
        self, found: dict[str, Meaning], uses: Counter[str]
    ) -> dict[str, Meaning]:
        """Where nearly all numbers with a % sign are on one scale, so are the rest."""
        numbers = {}
        for text in found:
            phrase = phrase_of(text) if text.endswith("%") else None
            is_percent = phrase and not phrase.side and phrase.suffix.strip() == "%"
            if phrase and is_percent and (readings := self._readings(phrase)):
                numbers[text] = readings[0]
        total = sum(uses[text] for text in numbers)
        for factor in (1, _SHARES["%"]) if total >= _FEWEST_PERCENTAGES else ():
            scaled = {text: _scaled(number, factor) for text, number in numbers.items()}
            agreeing = sum(uses[text] for text in scaled if found[text].number == scaled[text])
            if agreeing >= _LEAST_ON_ONE_SCALE * total:
                return {
                    text: Meaning(TextKind.NUMBER, number, is_exact=True, unit="%")
                    for text, number in scaled.items()
                }
        return {}

    def _misfit(self, value: float) -> float:
        """By what factor a value's size lies outside the bulk of the column; 1 within it."""
        low, high = self._bulk
        misfit = max(low / abs(value), abs(value) / high, 1) if value else math.inf
        return misfit if math.isfinite(low) else math.inf

    @cached_property
    def _bulk(self) -> tuple[float, float]:
        sizes = np.abs(self.values[np.isfinite(self.values) & (self.values != 0)])
        if not sizes.size:
            return math.nan, math.nan
        low, high = np.quantile(sizes, _BULK).tolist()
        return low, high

    @cached_property
    def _reaches_zero(self) -> bool:
        low, high = np.quantile(self.values[np.isfinite(self.values)], _BULK)
        return bool(low <= 0 <= high)


def _limit(phrase: Phrase, number: float) -> Meaning:
    assert phrase.side
    meaning = Meaning(TextKind[phrase.side.name], includes_limit=phrase.includes_limit)
    if math.isnan(number):
        return meaning
    below = phrase.side == Side.BELOW
    return meaning._replace(high=number) if below else meaning._replace(low=number)


def _scaled(number: float, factor: float) -> float:
    """Multiply without the noise that makes 7% into 0.07000000000000001."""
    return float(Decimal(repr(number)) * Decimal(repr(factor)))
