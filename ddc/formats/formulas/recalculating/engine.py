"""Evaluating formulas with formualizer.

It runs in a process of its own, which can be ended: one formula can take hours or all the memory.
It is given cells and never a file, so it reads no other workbook, and refuses none.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from ddc.formats import limits
from ddc.formats.addresses import Area, Cell, address
from ddc.formats.formulas.recalculating.changes import ErrorValue, PastLimit, Value
from ddc.formats.formulas.recalculating.noise import without_noise
from ddc.formats.formulas.recalculating.spelling import quoted_sheet

# The engine's name for each error that a file can store.
ERROR_KINDS = {
    "#DIV/0!": "Div",
    "#N/A": "Na",
    "#NAME?": "Name",
    "#NULL!": "Null",
    "#NUM!": "Num",
    "#REF!": "Ref",
    "#VALUE!": "Value",
}
_ERRORS = {kind: ErrorValue(text) for text, kind in ERROR_KINDS.items()}
_WORKER = Path(__file__).with_name("worker.py")

# The values of the cells that a formula fills, row by row, or None if the engine gave none.
Evaluated = list[Value] | None


class Posed(NamedTuple):
    """A formula for the engine, with no name or table in it, and the cells that it fills."""

    sheet: str
    fills: Area
    text: str
    is_array: bool = False


@dataclass
class Model:
    """A workbook for the engine. The cells that its formulas fill must have no values."""

    sheets: Sequence[str]
    from_1904: bool
    values: Mapping[str, Mapping[Cell, Value]] = field(default_factory=dict)
    formulas: list[Posed] = field(default_factory=list)


def evaluate(models: Sequence[Model]) -> list[list[Evaluated]]:
    """Return the results of each model's formulas. Raise PastLimit if the engine fails."""
    if not any(model.formulas for model in models):
        return [[] for _ in models]
    try:
        finished = subprocess.run(
            # It imports from where this process does, and never from the user's folder.
            [sys.executable, "-P", str(_WORKER), str(limits.MOST_RECALCULATION_BYTES)],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            input=pickle.dumps([_message(model) for model in models]),
            capture_output=True,
            timeout=limits.MOST_RECALCULATION_SECONDS,
            check=True,
        )
    except (OSError, subprocess.SubprocessError) as error:
        raise PastLimit from error
    return [list(map(_evaluated, results)) for results in pickle.loads(finished.stdout)]


@lru_cache(4096)
def knows(function: str) -> bool:
    """Whether the engine has a function. For one that it lacks it gives an error, like any other.

    So IFERROR would hide the lack.
    """
    import formualizer

    book = formualizer.Workbook(mode=formualizer.WorkbookMode.Ephemeral)
    book.add_sheet("Sheet")
    try:
        book.set_formula("Sheet", 1, 1, f"={function}()")
        result = book.evaluate_cell("Sheet", 1, 1)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic is not even an Exception
        return False
    return not (isinstance(result, dict) and result.get("kind") == "Name")


def _message(model: Model) -> dict[str, Any]:
    """A model in Python's own types, with each run of values down a column as one list."""
    runs: list[tuple[str, int, int, list[object]]] = []
    for sheet, values in model.values.items():
        following = None
        for column, row in sorted(cell[::-1] for cell in values):
            if (row, column) != following:
                runs.append((sheet, row, column, []))
            runs[-1][3].append(_plain(values[Cell(row, column)]))
            following = row + 1, column
    formulas = []
    for sheet, (top, bottom, left, right), text, is_array in model.formulas:
        array = None
        if is_array:
            anchor = f"{quoted_sheet(sheet)}!{address(top, left)}"
            array = anchor, [bottom - top + 1, right - left + 1]
        formulas.append((sheet, top, left, text if is_array else without_noise(text), array))
    sheets = list(dict.fromkeys([*model.sheets, *(posed.sheet for posed in model.formulas)]))
    return {"sheets": sheets, "from_1904": model.from_1904, "runs": runs, "formulas": formulas}


def _plain(value: Value) -> object:
    if isinstance(value, ErrorValue):
        return {"type": "Error", "kind": ERROR_KINDS[value]}
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    return value if isinstance(value, bool) else float(value)


def _evaluated(results: list[Any] | None) -> Evaluated:
    values: list[Value] = []
    for result in results or ():
        if isinstance(result, dict) and result.get("kind") in _ERRORS:
            values.append(_ERRORS[result["kind"]])
        elif isinstance(result, str | bool):
            values.append(result)
        elif isinstance(result, int | float):
            values.append(float(result))
        else:
            return None
    return values or None
