"""A project as one file: a zip of the table's own bytes and versioned JSON. See docs/app.md."""

import io
import json
import zipfile
import zlib
from dataclasses import asdict, replace
from typing import Any

from ddc.checks import checked_settings
from ddc.checks.numeric.prepare.transforms import KINDS
from ddc.errors import InputError, require_choice
from ddc.findings import Knowledge
from ddc.project.files import recipe_file
from ddc.project.files.versions import PROJECT_FORMAT
from ddc.project.project import Cleaning, Project
from ddc.review.decisions import Decision, StandingDecisions, Target, file_cell_of, relocated
from ddc.tables import ReadOptions, Table, limits, read_source
from ddc.tables.files import Source

SUFFIX = ".ddc"
_MANIFEST, _DATA = "project.json", "data"
_BAD_ZIP = zipfile.BadZipFile, zlib.error, EOFError, RuntimeError
_BAD_DATA = LookupError, TypeError, ValueError, AttributeError


def is_project(content: bytes) -> bool:
    """Tell a project by the name of its first member, so that a damaged one is recognised."""
    return content.startswith(b"PK\x03\x04") and content[30:].startswith(_MANIFEST.encode())


def dumps(project: Project) -> bytes:
    table, knowledge = project.table, project.knowledge
    manifest = PROJECT_FORMAT.head() | {
        "file": table.source.name,
        "reading": asdict(table.options),
        "found": _found(table),
        "ignore": knowledge.ignore,
        "by": knowledge.by,
        "ranges": knowledge.plain_ranges(),
        "missing_codes": knowledge.missing_codes,
        "transforms": project.transform_kinds,
        "settings": asdict(project.settings),
        "decisions": [_record(table, decision) for decision in project.decisions],
        "applied": [_record(table, decision) for decision in project.applied],
        "export": asdict(project.cleaning),
        "recipe": project.recipe and recipe_file.document_of(project.recipe),
        "renames": project.renames,
    }
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        archive.writestr(_MANIFEST, json.dumps(manifest, indent=1, allow_nan=False))
        archive.writestr(_DATA, table.source.content)
    return out.getvalue()


def _found(table: Table) -> dict[str, Any]:
    """Where the table was found, in case a later release guesses otherwise."""
    found: dict[str, Any] = {"sheet": table.sheet}
    if not table.grid.transposed:
        header, rows = table.rows_in_file()
        found |= {"header": [row + 1 for row in header], "last_row": rows[-1] + 1}
    return found


def _record(table: Table, decision: Decision) -> dict[str, Any]:
    return asdict(decision) | {"place": file_cell_of(table, decision)}


def loads(content: bytes) -> Project:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for member in archive.infolist():
                limits.check_bytes(member.file_size)
            manifest = json.loads(archive.read(_MANIFEST))
            if not PROJECT_FORMAT.holds(manifest) or "version" not in manifest:
                raise ValueError("it has another format")
            manifest = PROJECT_FORMAT.upgraded(manifest)
            return _project(manifest, Source(str(manifest["file"]), archive.read(_DATA)))
    except InputError:
        raise
    except (*_BAD_ZIP, *_BAD_DATA) as error:
        raise InputError(
            "This is not a project file, or it is damaged. Save the project again from the app."
        ) from error


def _project(manifest: dict[str, Any], source: Source) -> Project:
    options = ReadOptions(**manifest["reading"])
    table = read_source(source, options)
    if _found(table) != manifest["found"]:
        table = read_source(source, replace(options, **manifest["found"]))
    for name, kind in manifest["transforms"].items():
        require_choice(f'The transform of "{name}"', kind, KINDS)
    return Project(
        table,
        Knowledge.of(*(manifest[key] for key in ("ignore", "by", "ranges", "missing_codes"))),
        manifest["transforms"],
        checked_settings(**manifest["settings"]),
        _decisions(table, manifest["decisions"]),
        _decisions(table, manifest["applied"]),
        Cleaning(**manifest["export"]),
        recipe_file.recipe_of(manifest["recipe"]) if manifest.get("recipe") else None,
        dict(manifest.get("renames", {})),
    )


def _decisions(table: Table, saved: list[dict[str, Any]]) -> tuple[Decision, ...]:
    made = (Decision(r["row"], r["column"], r["action"], r["value"], str(r["note"])) for r in saved)
    in_file = (Target._make(record["place"]) for record in saved)
    decisions = relocated(table, zip(in_file, made, strict=True))
    if len(decisions) != len(saved) or any(
        each.action == "suggestion" and each.value is None for each in decisions
    ):
        raise ValueError("a decision is not about this table")
    StandingDecisions(table, decisions)
    return decisions
