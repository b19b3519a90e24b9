"""What a rowwise method says of a table."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.checks.numeric.methods.companions.robpca import robpca
from ddc.checks.numeric.methods.companions.rowwise import Distances, mcd
from ddc.checks.numeric.methods.settings import MCD
from ddc.checks.numeric.prepare.selection import Selection
from ddc.checks.numeric.prepare.transform_option import Transforms, forward
from ddc.wording import count, number

_INCOMPLETE = "This method needs every cell of a row, so it does not judge this one."


@dataclass(frozen=True, eq=False)
class RowOutcome:
    selection: Selection
    rows: Integers  # the complete ones, as positions in the frame
    distances: Distances

    @classmethod
    def of(
        cls, selection: Selection, transforms: Transforms, method: str, components: int | None
    ) -> "RowOutcome":
        values = forward(selection.values, transforms).T
        complete = ~np.isnan(values).any(axis=1)
        found = mcd(values[complete]) if method == MCD else robpca(values[complete], components)
        return cls(selection, selection.rows[complete], found)

    @cached_property
    def flagged_rows(self) -> list[int]:
        return [int(row) for row in self.rows[self.distances.flagged]]

    @cached_property
    def row_scores(self) -> Floats:
        """By row of the frame. Above 1 a row is flagged."""
        return self._by_row(self.distances.shares_of_cutoff)

    def _by_row(self, values: Floats) -> Floats:
        """For every row of the frame; NaN where it is not judged."""
        spread = np.full(len(self.selection.frame), np.nan)
        spread[self.rows] = values
        return spread

    @property
    def measures(self) -> list[tuple[str, Floats, float]]:
        """Each kind of distance: its name, its values by row, and its cutoff."""
        within, within_cutoff, orthogonal, orthogonal_cutoff, components = self.distances
        found = [("Score" if components else "Robust", self._by_row(within), within_cutoff)]
        if orthogonal is not None:
            found.append(("Orthogonal", self._by_row(orthogonal), orthogonal_cutoff))
        return [(f"{name} distance", values, cutoff) for name, values, cutoff in found]

    @property
    def headline(self) -> str:
        text = f"{len(self.flagged_rows):,} of {count(len(self.rows), 'complete row')} lie far out"
        if self.distances.components:
            text += f", with {count(self.distances.components, 'component')}"
        return text + (". It ignores the groups." if self.selection.knowledge.by else ".")

    def explain(self, row: int) -> list[str]:
        if row not in self.rows:
            why = self.selection.left_out_rows.get(row)
            return [f"This row is not analysed: {why}." if why else _INCOMPLETE]
        sentences = [
            f"Its {name.lower()} is {number(values[row], 3)}, "
            f"{'above' if values[row] > cutoff else 'within'} the cutoff of {number(cutoff, 3)}."
            for name, values, cutoff in self.measures
        ]
        if row in self.flagged_rows:
            return ["This row is flagged.", *sentences, "The method cannot say which cell is off."]
        return ["This row is not flagged.", *sentences]
