"""How often a wild input is found though a result was computed from it.

    python -m benchmarks.wild_inputs [generated | real]...

Each table is checked as a workbook with formulas, as a CSV, and without its results, which shows
what can be found at all. A slip is ×100, ×10, or a lost decimal point.
"""

import io
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

import ddc

FIELD = Path(__file__).parents[2] / "shared" / "field" / "tables"
FORMS = "inputs only", "xlsx", "csv"
_MOST_ROWS = 400


class Case(NamedTuple):
    name: str
    inputs: pd.DataFrame
    results: dict[str, str]  # formulas that Python can read too, with {column} for a cell
    spoilt: list[str]  # the columns that get the slips


def generated(seed: int, rows: int = 150) -> Iterator[Case]:
    rng = np.random.default_rng(seed)

    def around(middle: float | np.ndarray, spread: float) -> np.ndarray:
        return (middle * rng.lognormal(0, spread, rows)).round(2)

    cost = around(30, 0.6)
    orders = pd.DataFrame(
        {"quantity": rng.integers(1, 40, rows), "cost": cost, "price": around(1.6 * cost, 0.08)}
    )
    amount = {"amount": "{quantity}*{price}"}
    yield Case("product", orders, amount, ["price"])
    yield Case("lone product", orders.drop(columns="cost"), amount, ["price", "quantity"])
    taxed = amount | {"vat": "0.19*{amount}", "gross": "{amount}+{vat}"}
    yield Case("chain", orders, taxed, ["price"])
    discounted = orders.assign(discount=rng.choice([0, 5, 10, 15, 20], rows))
    yield Case("discount", discounted, {"net": "{quantity}*{price}*(1-{discount}/100)"}, ["price"])
    size = around(1, 0.4)
    parts = {"rent": 800, "food": 400, "travel": 150}
    costs = pd.DataFrame({name: around(middle * size, 0.2) for name, middle in parts.items()})
    yield Case("sum", costs, {"total": "{rent}+{food}+{travel}"}, [*parts])
    pay = pd.DataFrame({"gross": around(3000 * size, 0.1), "tax": around(700 * size, 0.1)})
    yield Case("difference", pay, {"net": "{gross}-{tax}"}, ["gross"])
    trips = pd.DataFrame({"km": around(200 * size, 0.1), "litres": around(15 * size, 0.1)})
    yield Case("rate", trips, {"range": "{km}/{litres}"}, ["km", "litres"])
    days = orders.assign(day=pd.date_range("2025-01-01", periods=rows).strftime("%Y-%m-%d"))
    days["price"] = around(50 * np.exp(rng.normal(0, 0.03, rows).cumsum()), 0.01)
    yield Case("series", days[["day", "quantity", "price"]], amount, ["price"])


def real() -> Iterator[Case]:
    """Each table of the field scorer, with a result of two of its positive measurements."""
    formulas = {"product": "{a}*{b}", "sum": "{a}+{b}", "rate": "100*{a}/{b}"}
    for k, path in enumerate(sorted(FIELD.glob("*.csv"))):
        table = pd.read_csv(path).head(_MOST_ROWS)
        read = ddc.read_table(io.BytesIO(table.to_csv(index=False).encode()))
        keys = read.timeline.reasons if read.timeline else {}
        names = [
            name
            for j, name in enumerate(table)
            if read.roles[j].analysed and j not in keys and table[name].dtype.kind in "fi"
            if table[name].nunique() > 10 and (table[name] > 0).all()
        ]
        if len(names) >= 2 and read.frame.shape == table.shape:
            kind = [*formulas][k % len(formulas)]
            inputs = table.rename(columns={names[0]: "a", names[-1]: "b"})
            yield Case(f"real {kind}", inputs, {"result": formulas[kind]}, ["a", "b"])


def with_slips(case: Case, rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The inputs with one slip of each kind, and a list of those."""
    inputs = case.inputs.astype(dict.fromkeys(case.spoilt, float))
    slips = []
    rows = rng.choice(np.arange(2, len(inputs) - 2), 3, replace=False)
    for row, kind in zip(rows.tolist(), ("×100", "×10", "lost point"), strict=True):
        column = str(rng.choice(case.spoilt))
        right = inputs.at[row, column]
        decimals = len(f"{right:.6g}".partition(".")[2])
        factor = {"×100": 100, "×10": 10, "lost point": 10 ** min(decimals or 2, 3)}[kind]
        inputs.at[row, column] = round(right * factor, 8)
        slips.append((row, column, kind, right))
    return inputs, pd.DataFrame(slips, columns=["row", "column", "slip", "right"])


def file_of(inputs: pd.DataFrame, results: dict[str, str], form: str) -> io.BytesIO:
    table = inputs.copy()
    for name, formula in results.items() if form != "inputs only" else ():
        table[name] = table.eval(formula.replace("{", "").replace("}", "")).round(2)
    if form != "xlsx":
        return io.BytesIO(table.to_csv(index=False, float_format="%.15g").encode())
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, table.columns)
        for i, cells in enumerate(table.itertuples(index=False), 1):
            places = {name: xl_rowcol_to_cell(i, j) for j, name in enumerate(table)}
            for j, (name, value) in enumerate(zip(table, cells, strict=True)):
                if name in results:
                    sheet.write_formula(
                        i, j, f"=ROUND({results[name].format_map(places)},2)", None, value
                    )
                elif pd.notna(value):
                    sheet.write(i, j, value)
    return io.BytesIO(file.getvalue())


def measured(case: Case, form: str, seed: int) -> dict[str, object]:
    def findings(inputs: pd.DataFrame) -> pd.DataFrame:
        return ddc.detect(ddc.read_table(file_of(inputs, case.results, form)), "refined").findings

    inputs, slips = with_slips(case, np.random.default_rng(seed))
    found = findings(inputs)
    hits = slips.merge(found, on=["row", "column"])
    suggested = pd.to_numeric(hits["suggestion"], errors="coerce")
    beside = found["row"].isin(slips["row"]).sum() - len(hits)
    return {
        "case": case.name,
        "form": form,
        "slips": len(slips),
        "found": len(hits),
        **{kind: int((hits["slip"] == kind).sum()) for kind in slips["slip"]},
        "right value": int(np.isclose(suggested, hits["right"], rtol=1e-4).sum()),
        "beside": int(beside),
        "untouched": len(findings(case.inputs)),
    }


def main(kinds: list[str]) -> None:
    cases = {
        "generated": lambda: [case for seed in range(4) for case in generated(seed)],
        "real": real,
    }
    for kind in kinds or cases:
        lines = pd.DataFrame(
            measured(case, form, seed) for seed, case in enumerate(cases[kind]()) for form in FORMS
        )
        print(lines.groupby(["form", "case"]).sum().to_string(), end="\n\n")
        print(lines.drop(columns="case").groupby("form").sum().to_string(), end="\n\n")


if __name__ == "__main__":
    main(sys.argv[1:])
