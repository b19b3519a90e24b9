"""The cells that a fitted model can check: of new data, or of one of the tables of a pool."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ddc.analysis.model import NumericModel
from ddc.analysis.prepare.groups import as_category
from ddc.analysis.selection import (
    DERIVED,
    NOT_IN_MODEL,
    Selection,
    select_for_model,
    with_categories,
)
from ddc.analysis.time.history import notes_on_joining, timeline_after
from ddc.errors import InputError, listing
from ddc.findings import GROUPING, Corrections, Dataset, with_names
from ddc.findings.inputs import Data, frame_and_table, match_columns
from ddc.workbook.column import is_numeric


@dataclass(frozen=True, eq=False, kw_only=True)
class PooledModel:
    """A model that was fitted to the rows of several tables of one kind."""

    model: NumericModel
    tables: int  # how many
    left_out: Mapping[str, str]  # why it lacks each of their other columns


def dataset_for_model(
    data: Data,
    model: NumericModel,
    corrections: Corrections,
    also_needed: list[str],
    label_names: Collection[str],
) -> Dataset:
    """Build a dataset whose measurements are the model's columns, matched by name.

    `also_needed` are the columns that other checks read. They are required only if the model has no
    measurement. `label_names` are those among them that are checked as labels.
    """
    frame, table = frame_and_table(data)
    if isinstance(data, np.ndarray) and frame.shape[1] == len(model.names):
        frame.columns = pd.Index(model.names)
    columns = match_columns(frame, model.names)
    others = match_columns(frame, model.needed[len(columns) :])
    if not columns:
        match_columns(frame, also_needed)  # raises if one is absent
    if table is not None:
        # A few new rows can look like keys or be blank, so the model decides what is a number.
        table = table.with_measurements(columns)
        labels = {*model.groups, *(level for _, levels in model.levels for level in levels)}
        for j in others:  # "12 oz" reads as a number, but the model may know it as a label
            if table.roles[j].worded and not labels.isdisjoint(table.texts(j)):
                table = table.with_label(j)
        for j, name in enumerate(table.names):
            if name in label_names and j not in columns + others and table.roles[j].analysed:
                table = table.with_label(j)
        frame = table.frame
    frame = corrections.applied_to(frame)
    by_name = {frame.columns[j]: frame.iloc[:, j] for j in columns}
    texts = [name for name, cells in by_name.items() if not is_numeric(cells) and cells.count()]
    if texts:
        raise InputError(
            f"The model expects numbers in {listing(texts)}, but the new rows hold text there. "
            "Convert it to numbers, or read the file with ddc.read_table."
        )
    column_options = model.column_options.renamed(
        {str(name): name for name in frame.columns[columns + others]}
    )
    reasons = dict.fromkeys(set(range(frame.shape[1])) - set(columns), NOT_IN_MODEL)
    reasons |= table.left_out_columns if table else {}
    if column_options.by is not None:
        reasons[others[-1]] = GROUPING
    dataset = Dataset(
        frame=frame,
        table=table,
        column_options=column_options,
        corrections=corrections,
        measurements=columns,
        other_columns=reasons,
    )
    timeline = table.timeline if table else None
    if model.history:
        is_off = bool(table and table.options.time is False)
        timeline = None if is_off else timeline_after(model.history, dataset.columns)
    keys = {j: why for j, why in timeline.reasons.items() if j in reasons} if timeline else {}
    keys = {j: why for j, why in keys.items() if reasons[j] != GROUPING}
    return replace(dataset, timeline=timeline, other_columns=reasons | keys)


def select_new_rows(dataset: Dataset, model: NumericModel) -> Selection:
    """Choose the cells of new rows that a model can check, with its codes and categories."""
    frame = dataset.frame
    others = match_columns(frame, model.needed[len(model.names) :])
    positions = dict(zip(model.needed, dataset.measurements + others, strict=True))
    codes = with_names(model.found_codes, positions)
    sentinels = with_names(model.sentinels, positions)
    group_columns = {name: group.columns for name, group in model.groups.items()}
    selection = select_for_model(dataset, codes, group_columns, model.takes_every_cell)
    notes = notes_on_joining(model.history, dataset) if model.history else []
    selection = replace(
        selection, fitted_profile=model.profile, sentinels=sentinels, notes_on_time=notes
    )
    categories = [
        as_category(dataset.columns, positions[name], levels) for name, levels in model.levels
    ]
    return with_categories(selection, categories)


def select_in_pool(dataset: Dataset, pooled: PooledModel) -> Selection:
    """Choose the cells of a table that the model of its pool can check."""
    columns = match_columns(dataset.frame, pooled.model.names)
    others = {j: pooled.left_out.get(dataset.names[j], NOT_IN_MODEL) for j in dataset.measurements}
    others |= dict.fromkeys(dataset.derived.columns.intersection(others), DERIVED)
    others = {j: why for j, why in others.items() if j not in columns} | dataset.other_columns
    narrowed = replace(dataset, measurements=columns, other_columns=dict(sorted(others.items())))
    # The other checks still see all of its measurements.
    selection = select_new_rows(narrowed, pooled.model)
    return replace(selection, dataset=dataset, pooled_tables=pooled.tables)
