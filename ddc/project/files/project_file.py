"""A project as one file: a zip of the table's own bytes and versioned JSON. See docs/app.md."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from itertools import chain
from typing import Any

from ddc.checks import METHODS, checked_settings
from ddc.checks.rules.syntax import parse
from ddc.errors import require_choice
from ddc.findings import Checking, Knowledge
from ddc.formats.files import Source
from ddc.formats.options import AUTO
from ddc.methods.transforms import KINDS
from ddc.project.files import archive, recipe_file
from ddc.project.files.stored_table import found_in, stored_table
from ddc.project.files.versions import PROJECT_FORMAT, Document
from ddc.project.parked import ColumnChoices, Face, Parked
from ddc.project.project import REPAIR, Cleaning, Project
from ddc.review.decisions import (
    ANSWERS,
    ASK,
    SUGGESTION,
    Decision,
    Placed,
    StandingDecisions,
    Target,
    fits,
    relocated,
)
from ddc.workbook import ReadOptions, Table, typed_number

SUFFIX = ".ddc"
_WAY_OUT = "Save the project again from the app."
TO_SHRINK = "Export the cleaned table, and go on from that file or from a part of it."
_SINCE_VERSION_3 = {"time": AUTO, "entity": AUTO, "tells_time": False, "names_entity": False}
_SINCE_VERSION_5 = {"rows_back": ()}
_SINCE_VERSION_7 = {"keep_codes": False}


def is_project(content: bytes) -> bool:
    """Tell a project by the name of its first member, so that a damaged one is recognised."""
    return content.startswith(b"PK\x03\x04") and content[30:].startswith(archive.MANIFEST.encode())


def dumps(project: Project) -> bytes:
    manifest = json.dumps(document_of(project), indent=1, allow_nan=False).encode()
    return archive.packed(manifest, project.table.source.content, TO_SHRINK)


def document_of(project: Project) -> Document:
    """Write the first version that can hold the project, so that earlier releases open it too."""
    table, knowledge = project.table, project.knowledge
    document: Document = {
        "file": table.source.name,
        "reading": _reading(table.options),
        "found": found_in(table),
        "ignore": knowledge.ignore,
        "by": knowledge.by,
        "ranges": knowledge.plain_ranges(),
        "missing_codes": knowledge.missing_codes,
        "transforms": project.transform_kinds,
        "settings": asdict(project.settings),
        "decisions": _own_records(table, project.decisions),
        "applied": _own_records(table, project.applied),
        "export": _without_unset(asdict(project.cleaning)),
        "recipe": project.recipe and recipe_file.document_of(project.recipe),
        "renames": project.renames,
    }
    parked = [*map(_parked_record, project.parked)]
    columns = [own for each in parked for own in each["columns"]]
    choices = [document["reading"], *(each["reading"] for each in parked), *columns]
    is_timed = any(name in own for own in choices for name in _SINCE_VERSION_3)
    as_before = Checking(() if METHODS[project.settings.method].checks_everything else None)
    needs_5 = any(name in own for own in choices for name in _SINCE_VERSION_5)
    elsewhere = (decision for each in project.parked for _, decision in each.decisions)
    actions = {each.action for each in chain(project.decisions, elsewhere)}
    needs_5 |= ASK in actions
    needs_4 = project.checking != as_before or any("rules" in each for each in parked)
    needs_6 = project.cleaning.clean == REPAIR
    needs_7 = project.cleaning.keep_codes or not actions.isdisjoint(ANSWERS)
    needs = {4: needs_4, 5: needs_5, 6: needs_6, 7: needs_7}
    if needed := [version for version, is_needed in needs.items() if is_needed]:
        later = {"parked": parked, "checking": asdict(project.checking)}
        return PROJECT_FORMAT.head(max(needed)) | document | later
    if not (is_timed or parked):
        return PROJECT_FORMAT.head(1) | document
    return PROJECT_FORMAT.head(3 if is_timed else 2) | document | {"parked": parked}


def _reading(options: ReadOptions) -> Document:
    return _without_unset(asdict(options))


def _without_unset(choices: Document) -> Document:
    """Leave out the later fields that were not set, as earlier releases would refuse them."""
    unset = (_SINCE_VERSION_3 | _SINCE_VERSION_5 | _SINCE_VERSION_7).items()
    return {name: value for name, value in choices.items() if (name, value) not in unset}


def _records(decisions: Iterable[Placed]) -> list[Document]:
    return [vars(decision) | {"place": place} for place, decision in decisions]


def _own_records(table: Table, decisions: Sequence[Decision]) -> list[Document]:
    """As `_records`, without a Placed for each: the autosave writes thousands after every click."""
    rows = table.file_rows[[each.row for each in decisions]].tolist()
    columns = dict(zip([None, *table.names], [None, *table.file_columns], strict=True))
    pairs = zip(decisions, rows, strict=True)
    return [vars(each) | {"place": (row, columns[each.column])} for each, row in pairs]


def _parked_record(parked: Parked) -> Document:
    rules = {"rules": parked.rules, "rules_off": parked.rules_off}
    return (
        parked.face._asdict()
        | (rules if any(rules.values()) else {})
        | {
            "reading": _reading(parked.options),
            "columns": [
                {"place": place} | _without_unset(asdict(own))
                for place, own in parked.columns.items()
            ],
            "decisions": _records(parked.decisions),
            "applied": _records(parked.applied),
        }
    )


def loads(content: bytes) -> Project:
    manifest, data = archive.unpacked(content, _WAY_OUT)
    # Whoever has the project need not have the table's own file.
    return project_of(PROJECT_FORMAT.parsed(manifest, _WAY_OUT), data, is_users=False)


def project_of(stored: Any, data: bytes, is_users: bool) -> Project:
    with PROJECT_FORMAT.reading(stored, _WAY_OUT) as document:
        source = Source(document["file"], data, is_users=is_users)
        recipe = document.get("recipe")
        recipe = None if recipe is None else recipe_file.recipe_of(recipe)
        table = stored_table(source, document, recipe)
        for name, kind in document["transforms"].items():
            require_choice(f'The transform of "{name}"', kind, KINDS)
        decisions, applied = (_decisions(table, document[key]) for key in ("decisions", "applied"))
        return Project(
            table,
            Knowledge.of(*(document[key] for key in ("ignore", "by", "ranges", "missing_codes"))),
            document["transforms"],
            checked_settings(**document["settings"]),
            decisions,
            applied,
            Cleaning(**document["export"]),
            recipe,
            document.get("renames", {}),
            tuple(map(_parked, document["parked"])),
            _checking(**document["checking"]),
        )


def _checking(checks: list[str] | None, rules: list[str], off: list[str]) -> Checking:
    for text in rules:
        parse(text)
    return Checking.of(checks, rules, off)


def _placed(records: list[Document]) -> tuple[Placed, ...]:
    if any(r["action"] == SUGGESTION and r["value"] is None for r in records):
        raise ValueError("a suggestion has no value")
    made = (Decision(r["row"], r["column"], r["action"], r["value"], r["note"]) for r in records)
    return tuple(map(Placed, (Target._make(record["place"]) for record in records), made))


def _decisions(table: Table, records: list[Document]) -> tuple[Decision, ...]:
    decisions = tuple(_in_kind(table, each) for each in relocated(table, _placed(records)) if each)
    if len(decisions) != len(records):
        raise ValueError("a decision is not about this table")
    StandingDecisions(table, decisions)
    return decisions


def _in_kind(table: Table, decision: Decision) -> Decision:
    """Turn a typed text into a number, if its column is now read as numbers."""
    if isinstance(decision.value, str) and decision.column and not fits(table, decision):
        number = typed_number(table, table.positions[decision.column], decision.value)
        return replace(decision, value=number)
    return decision


def _parked(record: Document) -> Parked:
    columns = {}
    for own in record["columns"]:
        if own["transform"] is not None:
            require_choice("A transform", own["transform"], KINDS)
        choices = own | {"valid": own["valid"] and tuple(own["valid"]), "codes": (*own["codes"],)}
        place = choices.pop("place")
        columns[place] = ColumnChoices(**choices)
    face = Face._make(record[name] for name in Face._fields)
    decisions, applied = _placed(record["decisions"]), _placed(record["applied"])
    checking = _checking(None, record.get("rules", []), record.get("rules_off", []))
    options = ReadOptions(**record["reading"])
    return Parked(face, options, columns, decisions, applied, checking.rules, checking.off)
