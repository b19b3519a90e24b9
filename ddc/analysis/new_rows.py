"""The cells of new data that a fitted model can check."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ddc.analysis.model import NumericModel
from ddc.analysis.prepare.groups import as_category
from ddc.analysis.selection import NOT_IN_MODEL, Selection, select_known, with_categories
from ddc.analysis.time.history import notes_on_joining, timeline_after
from ddc.errors import InputError, listing
from ddc.findings import GROUPING, Corrections, Dataset, with_names
from ddc.findings.inputs import Data, frame_and_table, match_columns
from ddc.workbook.column import is_numeric


def dataset_for_model(
    data: Data, model: NumericModel, corrections: Corrections, also_needed: list[str]
) -> Dataset:
    """Take the model's columns as the measurements, by name and in the model's order.

    The columns that other checks read must only be there if the model has no measurement.
    """
    frame, table = frame_and_table(data)
    if isinstance(data, np.ndarray) and frame.shape[1] == len(model.names):
        frame.columns = pd.Index(model.names)
    columns = match_columns(frame, model.names)
    others = match_columns(frame, model.needed[len(columns) :])
    match_columns(frame, () if columns else also_needed)
    if table is not None:
        # A few new rows can look like keys or be blank, so the model decides what is a number.
        table = table.with_measurements(columns)
        labels = {*model.groups, *(level for _, contents in model.levels for level in contents)}
        for j in others:  # "12 oz" reads as a number, but the model may know it as a label
            if table.roles[j].worded and not labels.isdisjoint(table.texts(j)):
                table = table.with_label(j)
        frame = table.frame
    frame = corrections.applied_to(frame)
    cells = {frame.columns[j]: frame.iloc[:, j] for j in columns}
    if texts := [
        name
        for name, contents in cells.items()
        if not is_numeric(contents) and contents.notna().any()
    ]:
        raise InputError(
            f"The model expects numbers in {listing(texts)}, but the new rows hold text there. "
            "Convert it to numbers, or read the file with ddc.read_table."
        )
    column_options = model.column_options.renamed(
        {str(n): n for n in frame.columns[columns + others]}
    )
    reasons = dict.fromkeys(set(range(frame.shape[1])) - set(columns), NOT_IN_MODEL)
    reasons |= table.left_out_columns if table else {}
    if column_options.by is not None:
        reasons[others[-1]] = GROUPING
    dataset = Dataset(frame, table, column_options, corrections, columns, reasons)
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
    codes, sentinels = (
        with_names(model.found_codes, positions),
        with_names(model.sentinels, positions),
    )
    known = {name: group.columns for name, group in model.groups.items()}
    selection = select_known(dataset, codes, known, model.takes_every_cell)
    notes = notes_on_joining(model.history, dataset) if model.history else []
    selection = replace(
        selection, fitted_profile=model.profile, sentinels=sentinels, notes_on_time=notes
    )
    categories = [
        as_category(dataset.columns, positions[name], levels) for name, levels in model.levels
    ]
    return with_categories(selection, categories)
