"""Frequent values that stand apart from their column. Only the user knows if they are real."""

import numpy as np

from ddc.arrays import Floats
from ddc.checks.numeric.analysis import Analysis
from ddc.findings import Question
from ddc.wording import column_name, count, number


def open_questions(analysis: Analysis) -> list[Question]:
    """A column whose codes the user has given, even as none, raises no question."""
    selection, questions = analysis.selection, []
    for column, values in selection.apart.items():
        j = selection.analysed_column[column]
        if j < 0 or column in selection.subject.missing_codes:
            continue
        own = selection.values[j]
        others = own[~np.isin(own, values) & ~np.isnan(own) & ~analysis.scores.flagged[j]]
        for value in values:
            if times := int(np.count_nonzero(own == value)):
                text = _asked(selection.names[j], value, times, others)
                questions.append(Question(column, value, times, text))
    return sorted(questions, key=lambda each: -each.times)


def _asked(name: object, value: float, times: int, others: Floats) -> str:
    often = "once" if times == 1 else count(times, "time")
    text = f"{number(value, 10)} occurs {often} in {column_name(name)}"
    if others.size:
        text += f", and the next value is {number(others[np.abs(others - value).argmin()], 10)}"
    return f"{text}: real or missing?"
