"""New rows against a fitted model. Nothing is estimated again."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ddc.checks.numeric.analysis import Outcome
from ddc.checks.numeric.model import Fitted
from ddc.checks.numeric.prepare.categories import coded
from ddc.checks.numeric.prepare.screening import screen_new_rows
from ddc.checks.numeric.prepare.selecting import (
    GROUPING,
    candidates_of,
    grouped,
    narrowed,
    with_categories,
    without_codes,
)
from ddc.checks.numeric.prepare.selection import NOT_IN_MODEL, Selection
from ddc.checks.numeric.scoring import score
from ddc.errors import InputError, listing
from ddc.findings.inputs import Data, frame_and_table, is_numeric, match_columns
from ddc.findings.knowledge import Corrections
from ddc.tables.options import IGNORED, LABEL
from ddc.tables.table import Table


def without_left_out(fitted: Fitted, data: Data) -> Fitted:
    """A column that the user made a label, or left out, counts as missing: it must not change."""
    roles = data.options.roles if isinstance(data, Table) else {}
    unwanted = {name for name in fitted.names if roles.get(name) in (LABEL, IGNORED)}
    if 2 * len(unwanted) > len(fitted.names):
        raise InputError(
            f"The model needs half of its columns, but the roles leave out {listing(unwanted)}."
        )
    if not unwanted:
        return fitted
    return fitted.for_columns({name: name for name in fitted.needed if name not in unwanted})


def select_new_rows(
    data: Data, fitted: Fitted, corrections: Corrections | None = None
) -> Selection:
    """Pick the model's columns, by name and in the model's order."""
    corrections = corrections or Corrections()
    frame, table = frame_and_table(data)
    if isinstance(data, np.ndarray) and frame.shape[1] == len(fitted.names):
        frame.columns = pd.Index(fitted.names)
    columns = match_columns(frame, fitted.names)
    others = match_columns(frame, fitted.needed[len(columns) :])
    if table is not None:
        # A few new rows can look like keys or be blank, so the model decides what is a number.
        table = table.with_measurements(columns)
        frame = table.frame
    frame = corrections.applied_to(frame)
    cells = {frame.columns[j]: frame.iloc[:, j] for j in columns}
    if texts := [name for name, own in cells.items() if not is_numeric(own) and own.notna().any()]:
        raise InputError(
            f"The model expects numbers in {listing(texts)}, but the new rows hold text there. "
            "Convert it to numbers, or read the file with ddc.read_table."
        )
    places = dict(zip(fitted.needed, columns + others, strict=True))
    knowledge = fitted.knowledge.renamed({name: frame.columns[j] for name, j in places.items()})
    reasons = dict.fromkeys(set(range(frame.shape[1])) - set(columns), NOT_IN_MODEL)
    reasons |= table.left_out_columns if table else {}
    if knowledge.by is not None:
        reasons[others[-1]] = GROUPING
    whole = candidates_of(frame, table, knowledge, columns, reasons, corrections)
    codes = {places[name]: own for name, own in fitted.found_codes.items() if name in places}
    whole = replace(without_codes(whole, codes), fitted_profile=fitted.profile)
    known = {name: group.columns for name, group in fitted.groups.items()}
    selection = grouped(narrowed(whole, screen_new_rows(whole.values)), known, False)
    categories = [coded(places[n], frame.iloc[:, places[n]], own) for n, own in fitted.levels]
    return with_categories(selection, categories)


def score_new_rows(selection: Selection, fitted: Fitted) -> Outcome:
    fits = [fitted.groups[group.name].fit for group in selection.groups]
    return score(selection, fitted.transforms, fitted.settings, fits)
