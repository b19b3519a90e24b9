"""Project files as earlier releases wrote them."""

import json
from pathlib import Path

from tests.tables.workbooks import parts, zipped

STORED = Path(__file__).parents[1] / "stored"
_RELEASED = json.loads(parts((STORED / "project-1.ddc").read_bytes())["project.json"])
_NOTHING = {"ignore": [], "by": None, "ranges": {}, "missing_codes": {}, "transforms": {}}


def earlier_project(table, made=(), **fields):
    """A project of version 1 on this table's file, with the decisions `made` and other fields."""
    header, rows = table.rows_in_file()
    places = dict(zip(table.names, table.file_columns, strict=True))
    decisions = [
        vars(decision) | {"place": [int(table.file_rows[decision.row]), places[decision.column]]}
        for decision in made
    ]
    document = {
        "file": table.source.name,
        "reading": {},
        "found": {
            "sheet": table.sheet,
            "header": [row + 1 for row in header],
            "last_row": rows[-1] + 1,
        },
        "decisions": decisions,
        "applied": decisions,
        "export": {"clean": "leave"},
    }
    manifest = json.dumps(_RELEASED | _NOTHING | document | fields)
    return zipped({"project.json": manifest, "data": table.source.content})
