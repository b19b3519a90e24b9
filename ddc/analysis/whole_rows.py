"""The distances that a rowwise method gives the complete rows of a table."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddc.analysis.selection import Selection
from ddc.analysis.transform_option import Transforms, forward
from ddc.arrays import Floats, Integers
from ddc.methods.companions.rowwise import Distances, RowMethod
from ddc.wording import count, number

_INCOMPLETE = "This method needs every cell of a row, so it does not judge this one."


@dataclass(frozen=True, eq=False)
class RowAnalysis:
    """The distance of each complete row from the bulk."""

    selection: Selection
    rows: Integers  # the complete ones, as positions in the frame
    distances: Distances

    @classmethod
    def of(
        cls, selection: Selection, transforms: Transforms, method: RowMethod, components: int | None
    ) -> "RowAnalysis":
        """Run a rowwise method on the rows that have no missing cell."""
        values = forward(selection.values, transforms).T
        complete = ~np.isnan(values).any(axis=1)
        distances = method.distances(values[complete], components)
        return cls(selection=selection, rows=selection.rows[complete], distances=distances)

    @cached_property
    def flagged_rows(self) -> list[int]:
        """The rows beyond the cutoff, as positions in the frame."""
        return [int(row) for row in self.rows[self.distances.flagged]]

    @cached_property
    def row_scores(self) -> Floats:
        """Each row's distance as a share of the cutoff, by position. Above 1 it is flagged."""
        return self._by_row(self.distances.shares_of_cutoff)

    def _by_row(self, values: Floats) -> Floats:
        """Lay values out by the frame's rows, with NaN for those that are not judged."""
        by_row = np.full(len(self.selection.frame), np.nan)
        by_row[self.rows] = values
        return by_row

    @property
    def measures(self) -> list[tuple[str, Floats, float]]:
        """Each kind of distance: its name, its values by row, and its cutoff."""
        distances = self.distances
        kind = "Score" if distances.components else "Robust"
        found = [(kind, distances.within, distances.within_cutoff)]
        if distances.orthogonal is not None:
            found.append(("Orthogonal", distances.orthogonal, distances.orthogonal_cutoff))
        return [
            (f"{name} distance", self._by_row(values), cutoff) for name, values, cutoff in found
        ]

    @property
    def headline(self) -> str:
        """One sentence on how many rows are flagged."""
        text = f"{len(self.flagged_rows):,} of {count(len(self.rows), 'complete row')} lie far out"
        if self.distances.components:
            text += f", with {count(self.distances.components, 'component')}"
        if self.selection.dataset.column_options.by:
            return f"{text}. It ignores the groups."
        return f"{text}."

    def explain(self, row: int) -> list[str]:
        """Return sentences on why a row is or is not flagged."""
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
