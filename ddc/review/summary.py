"""An outcome in a few figures and sentences, for the command line and the pages."""

from collections.abc import Hashable
from dataclasses import dataclass

import pandas as pd

from ddc.analysis.outcome import Outcome
from ddc.errors import listing
from ddc.wording import count

_NAMED_PREDICTORS = 4


@dataclass(frozen=True)
class Counts:
    rows_analysed: int
    columns_analysed: int
    cells_analysed: int
    flagged_cells: int
    flagged_rows: int
    text_cells: int
    cells_by_chance: float
    rows_by_chance: float


def counts_of(outcome: Outcome) -> Counts:
    columns, rows = outcome.selection.values.shape
    beyond = 1 - outcome.fit.settings.tolerance
    return Counts(
        rows_analysed=rows,
        columns_analysed=columns,
        cells_analysed=outcome.checked_cells,
        flagged_cells=outcome.flagged_cells,
        flagged_rows=len(outcome.flagged_rows),
        text_cells=len(outcome.selection.stray_text),
        cells_by_chance=beyond * outcome.checked_cells,
        # Only a high score flags a row.
        rows_by_chance=beyond / 2 * rows,
    )


def headline(outcome: Outcome) -> str:
    counts = counts_of(outcome)
    text = (
        f"{counts.flagged_cells:,} of {counts.cells_analysed:,} cells deviate (chance alone gives "
        f"about {counts.cells_by_chance:,.0f})"
    )
    text += f", and {count(counts.flagged_rows, 'row')} as a whole." if counts.flagged_rows else "."
    if counts.text_cells:
        text += f" Text stands in place of a number in {count(counts.text_cells, 'cell')}."
    return text


def skew_warning(skewed: dict[Hashable, str]) -> str:
    return (
        f"{count(len(skewed), 'skewed column')} not transformed ({listing(skewed, 3)}): "
        "ordinary values in a long tail get flagged."
    )


def predictors_table(outcome: Outcome) -> pd.DataFrame:
    """Which columns predict each column, the standalone ones first."""
    names, relations = outcome.selection.names, outcome.fit.relations
    described = []
    for j, total in enumerate(relations.counts.tolist()):
        best = range(min(total, _NAMED_PREDICTORS))
        text = ", ".join(
            f"{names[relations.neighbours[j, k]]} ({relations.correlations[j, k]:.2f})"
            for k in best
        )
        more = f" and {total - len(best)} more" if total > len(best) else ""
        described.append(text + more or "Stands alone: judged only by its own spread")
    table = pd.DataFrame(
        {
            "Column": [str(name) for name in names],
            "Flagged": outcome.scores.flagged.sum(axis=1),
            "Predicted by (correlation)": described,
        }
    )
    return table.iloc[(relations.counts > 0).argsort(kind="stable")]
