"""The usual step between a table's times, and times and steps in words."""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.values.dates.parsing import start_of_month
from ddc.values.time_notations import COUNT, DAY
from ddc.wording import count, number

SECOND, WEEKDAY, MONTH, _ = UNITS = ("second", "weekday", "month", COUNT)
STEP = "step"  # what is counted by a column whose name does not say
_SPANS: dict[str, tuple[tuple[str, float], ...]] = {
    SECOND: (("week", 7 * DAY), ("day", DAY), ("hour", 3600), ("minute", 60), ("second", 1)),
    WEEKDAY: (("weekday", 1),),
    MONTH: (("year", 12), ("quarter", 3), ("month", 1)),
}
_SMALL_NUMBERS = ("two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_SHORTEST_MONTH = 24 * DAY
_FEWEST_WEEKDAYS = 15
# A time counts as on its step within this share of it, as loggers are a little late.
_SLACK = 0.1


class Clock(NamedTuple):
    """Turns moments into *ticks*, which count usual steps."""

    unit: str = COUNT
    step: float = 1.0
    noun: str = STEP  # what a count counts, if its column says so

    @classmethod
    def of(cls, moments: Floats, entities: Integers, noun: str | None) -> "Clock":
        """Find the clock of rows that are in order. Without a `noun` the moments are dates."""
        unit = COUNT if noun else _calendar_unit(np.unique(moments))
        steps = np.diff(cls(unit).ticks(moments))[np.diff(entities) == 0]
        steps = steps[steps > 0]
        if not steps.size:  # then the step only decides how finely times are written
            is_daily = unit == SECOND and not (moments % DAY).any()
            return cls(unit, DAY if is_daily else 1.0, noun or STEP)
        step = float(np.quantile(steps, 0.4, method="lower"))
        near = steps[np.abs(steps / step - 1) < _SLACK]
        step = float(near.mean()) if near.size else step
        round_steps = [n * size for _, size in _SPANS.get(unit, ()) if (n := round(step / size))]
        step = next(
            (candidate for candidate in round_steps if abs(candidate / step - 1) < 0.01), step
        )
        return cls(unit, float(f"{step:.9g}"), noun or STEP)

    def ticks(self, moments: Floats) -> Floats:
        """Convert moments to counts of the usual step."""
        if self.unit == MONTH:
            days = np.nan_to_num(moments / DAY).astype("int64").astype("M8[D]")
            moments = days.astype("M8[M]").astype(np.float64) + 0 * moments
        elif self.unit == WEEKDAY:
            weeks, days = np.divmod(np.floor(moments / DAY) + 3, 7)
            moments = 5 * weeks + np.minimum(days, 4)
        return moments / self.step

    def moments(self, ticks: Floats) -> Floats:
        """Convert counts of the usual step back to moments."""
        units = ticks * self.step
        if self.unit == WEEKDAY:
            weeks, days = np.divmod(np.round(units), 5)
            return np.asarray((7 * weeks + days - 3) * DAY)
        return start_of_month(np.round(units)) if self.unit == MONTH else units

    @property
    def steps_in_a_day(self) -> int:
        """How many steps make a day, or 0 for a clock that counts no seconds."""
        return round(DAY / self.step) if self.unit == SECOND else 0

    @property
    def pace(self) -> str:
        """The step in words, such as "every five years"."""
        amount, noun = self._span
        if noun == STEP:
            return f"in steps of {number(amount)}"
        if amount == 1:
            return f"every {noun}"
        is_small = amount in range(2, len(_SMALL_NUMBERS) + 2)
        return f"every {_SMALL_NUMBERS[int(amount) - 2] if is_small else number(amount)} {noun}s"

    def counted(self, steps: int) -> str:
        """A number of steps in words, such as "27 hours"."""
        amount, noun = self._span
        return count(steps, noun if amount == 1 and noun != STEP else "time")

    @property
    def _span(self) -> tuple[float, str]:
        spans = _SPANS.get(self.unit) or ((self.noun, 1),)
        noun, size = next((span for span in spans if self.step % span[1] == 0), spans[-1])
        return self.step / size, noun

    def written(self, moment: float) -> str:
        """A moment as people write it, no finer than the step."""
        if self.unit == COUNT:
            return f"{moment:.10g}"
        text = str(np.datetime64(round(moment), "s")).replace("T", " ").lstrip("0")
        if self.unit == MONTH:
            return text[:-15] if self.step % 12 == 0 else text[:-12]
        if self.unit == WEEKDAY or self.step % DAY == 0:
            return text[:-9]
        return text[:-3] if self.step % 60 == 0 else text


def are_whole(steps: Floats) -> np.ndarray:
    """Mark the steps that are nearly whole numbers."""
    return np.asarray(np.abs(steps - np.round(steps)) < _SLACK)


def _calendar_unit(distinct: Floats) -> str:
    steps = np.diff(distinct)
    if not steps.size:
        return MONTH if (start_of_month(Clock(MONTH).ticks(distinct)) == distinct).all() else SECOND
    if steps.min() >= _SHORTEST_MONTH and (steps % (7 * DAY)).any():
        months = Clock(MONTH).ticks(distinct)
        return MONTH if (np.diff(months) > 0).all() else SECOND
    is_daily = steps.size >= _FEWEST_WEEKDAYS and steps.min() == np.median(steps) == DAY
    return WEEKDAY if is_daily and ((np.floor(distinct / DAY) + 3) % 7 < 5).all() else SECOND
