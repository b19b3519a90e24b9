"""A stored field of another type is refused, and never read as something else."""

import json
from pathlib import Path

import pytest

import ddc
from ddc.project.files import model_file, project_file, recipe_file
from tests.tables.workbooks import parts, zipped

STORED = Path(__file__).parents[1] / "stored"


def with_one_wrong_type(value, path=""):
    """Copies of a document with one value as text, or one text as a list. Lists give one item."""
    if isinstance(value, dict):
        for key, own in value.items():
            yield from (
                (at, value | {key: w}) for at, w in with_one_wrong_type(own, f"{path}.{key}")
            )
    elif isinstance(value, list):
        for at, wrong in with_one_wrong_type(value[0], f"{path}[0]") if value else ():
            yield at, [wrong, *value[1:]]
    elif value is not None:
        yield path, [value] if isinstance(value, str) else json.dumps(value)


def reader(name):
    """A stored document, and a function that opens a changed copy of it."""
    content = (STORED / name).read_bytes()
    if name.endswith(".ddc"):
        members = parts(content)
        return json.loads(members["project.json"]), lambda text: project_file.loads(
            zipped(members | {"project.json": text})
        )
    return json.loads(content), (recipe_file if "recipe" in name else model_file).loads


@pytest.mark.parametrize(
    "name",
    [
        *("project-1.ddc", "project-2.ddc", "project-3.ddc", "project-5.ddc", "project-8.ddc"),
        *("recipe-1.json", "recipe-2.json", "model-1.json", "model-1-refined.json"),
    ],
)
def test_every_field_is_checked(name):
    document, load = reader(name)
    accepted, tried = [], list(with_one_wrong_type(document))
    for path, wrong in tried:
        try:
            load(json.dumps(wrong).encode())
        except ddc.InputError:
            continue
        accepted.append(path)
    assert len(tried) > 25
    # A decision's value may be text, which on a sheet that is not open is checked once it is.
    # A label of false, as text, is a column's name.
    assert [path for path in accepted if not path.endswith(("[0].value", "reading.label"))] == []


def test_the_message_names_the_field():
    document, load = reader("project-1.ddc")
    document["export"]["drop_flagged_rows"] = "false"
    with pytest.raises(
        ddc.InputError, match=r'"tables.0..export.drop_flagged_rows": expected bool, got str'
    ):
        load(json.dumps(document).encode())
