"""The script that runs formualizer, in a process of its own. It imports nothing of ours.

It reads a list of models from its input, and writes the results of each. See `engine.py`.
"""

import pickle
import sys
from contextlib import suppress
from typing import Any

import formualizer


def results_of(model: dict[str, Any]) -> list[list[Any] | None]:
    """For each formula the values of the cells that it fills, or None if there are none."""
    try:
        return _results_in(formualizer.WorkbookMode.Interactive, model)
    except (RuntimeError, formualizer.ExcelEvaluationError):
        # This mode refuses a single formula, and not the whole workbook. But for some running
        # balances it takes time that grows with the square of their length.
        return _results_in(formualizer.WorkbookMode.Ephemeral, model)


def _results_in(mode: formualizer.WorkbookMode, model: dict[str, Any]) -> list[list[Any] | None]:
    settings = formualizer.EvaluationConfig()
    settings.enable_parallel = False
    settings.date_system = "1904" if model["from_1904"] else "1900"
    config = formualizer.WorkbookConfig(mode=mode, eval_config=settings, enable_changelog=False)
    book = formualizer.Workbook(config=config)
    book.set_temporal_egress("serial")
    for sheet in model["sheets"]:
        book.add_sheet(sheet)
    for sheet, row, column, values in model["runs"]:
        book.set_values_batch(sheet, row + 1, column + 1, [[value] for value in values])
    for sheet, row, column, text, _ in model["formulas"]:
        try:
            book.set_formula(sheet, row + 1, column + 1, f"={text}")
        except RuntimeError:
            book.set_value(sheet, row + 1, column + 1, formualizer.LiteralValue.error("Name", None))
    book.evaluate_all()
    return [
        _array(book, sheet, row + 1, column + 1, *array)
        if array
        else [book.get_value(sheet, row + 1, column + 1)]
        for sheet, row, column, _, array in model["formulas"]
    ]


def _array(
    book: formualizer.Workbook, sheet: str, row: int, column: int, anchor: str, shape: list[int]
) -> list[Any] | None:
    """The values of an array formula, if it fills just the cells that the file gives it."""
    spill = book.inspect_cell(anchor).cell.spill
    if spill is None or spill.extent is None:
        return [book.get_value(sheet, row, column)] if shape == [1, 1] else None
    size = book.range_page(spill.extent, limit=1, include_values=False).total
    height, width = shape
    values = [
        book.get_value(sheet, row + i, column + j) for i in range(height) for j in range(width)
    ]
    return values if size == len(values) else None


def _limit_memory(most_bytes: int) -> None:
    """Only Linux enforces this. Elsewhere, the limit on time ends a formula that grows."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


if __name__ == "__main__":
    _limit_memory(int(sys.argv[1]))
    pickle.dump([results_of(model) for model in pickle.load(sys.stdin.buffer)], sys.stdout.buffer)
