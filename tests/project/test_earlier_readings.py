"""Projects and recipes of the first release, on files that today's reader takes otherwise."""

import json
from pathlib import Path

import pandas as pd
import pytest

import ddc
from tests.tables.test_misreads import HEADER, VALUES, lines
from tests.tables.workbooks import parts, zipped

RELEASED = json.loads(
    parts((Path(__file__).parents[1] / "stored/project-1.ddc").read_bytes())["project.json"]
)
COMMENTED = "; logger 4\n;low,high,rain,sun\n" + lines(labelled=False)
QUOTED = HEADER + lines().replace("site 3,", '",').replace("site 8,", '",')
FORTRAN = HEADER + "".join(
    f"s{k},{a},{b},{c},{d:.3E}\n" for k, (a, b, c, d) in enumerate(VALUES)
).replace("E", "D")


@pytest.mark.parametrize(
    ("text", "found", "column", "place", "value", "line", "written"),
    [
        (COMMENTED, ([2], 32), ";low", (4, 0), 7.5, 4, "7.5,"),
        (QUOTED, ([1], 26), "a", (20, 1), 7.5, 25, "site 24,7.5,"),
        (FORTRAN, ([1], 31), "d", (3, 4), "7.5D+00", 3, ",7.500D+00"),
    ],
    ids=["a name with its mark", "rows behind lone quotes", "text that is now a number"],
)
def test_a_decision_stays_with_its_cell(tmp_path, text, found, column, place, value, line, written):
    decision = {"row": 0, "column": column, "action": "value", "value": value, "note": ""}
    nothing = {"ignore": [], "by": None, "missing_codes": {}, "transforms": {}, "applied": []}
    own = {
        "file": "old.csv",
        "reading": {},
        "found": {"sheet": None, "header": found[0], "last_row": found[1]},
        "ranges": {column: [0, None]},
        "decisions": [decision | {"place": place}],
        "export": {"clean": "leave"},
    }
    project = tmp_path / "old.ddc"
    project.write_bytes(
        zipped({"project.json": json.dumps(RELEASED | nothing | own), "data": text})
    )
    ddc.export_project(project, tmp_path / "out.csv")
    pairs = zip(text.splitlines(), (tmp_path / "out.csv").read_text().splitlines(), strict=True)
    assert [(k, written in new) for k, (old, new) in enumerate(pairs) if old != new] == [
        (line, True)
    ]


def test_a_recipe_finds_a_column_under_its_earlier_name(tmp_path, run):
    first, later, recipe = (tmp_path / name for name in ("first.csv", "later.csv", "recipe.json"))
    pd.DataFrame(VALUES, columns=["low", "high", "rain", "sun"]).to_csv(first, index=False)
    run("check", first, "--save-recipe", recipe)
    stored = json.loads(recipe.read_text().replace('"low"', '";low"', 2))
    stored["guessed"]["header"] = [2]
    recipe.write_text(json.dumps(stored))
    later.write_text(COMMENTED)
    report = json.loads(run("check", later, "--recipe", recipe, "--json")[1])["files"][0]
    assert ";low" in stored["roles"]
    assert report["columns"]["missing"] == []
