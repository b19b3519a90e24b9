"""A stored project's table, read so that its choices find their columns and rows again."""

from collections.abc import Iterator
from dataclasses import replace

from ddc.errors import InputError
from ddc.project.files.versions import Document
from ddc.project.recipe import Recipe
from ddc.tables import ReadOptions, Table, read_source
from ddc.tables.files import Source
from ddc.tables.options import MEASUREMENT, EarlierOptions


def found_in(table: Table) -> Document:
    """The sheet and rows of the table, stored in case a later release guesses otherwise."""
    found: Document = {"sheet": table.sheet}
    if not table.grid.transposed:
        header, rows = table.rows_in_file()
        found |= {"header": [row + 1 for row in header], "last_row": rows[-1] + 1}
    return found


def stored_table(source: Source, document: Document, recipe: Recipe | None) -> Table:
    """Read by today's rules if the project fits them, or else by those of the first release."""
    tables, errors = [], []
    for options in _attempts(document):
        try:
            table = read_source(source, options)
        except InputError as error:
            errors.append(error)
            continue
        tables.append((_misfits(table, document, recipe), table))
        if not any(tables[-1][0]):
            break
    if not tables:
        raise errors[0]
    return _with_decided_numbers(min(tables, key=lambda each: each[0])[1], document)


def _attempts(document: Document) -> Iterator[ReadOptions]:
    today, earlier = (kind(**document["reading"]) for kind in (ReadOptions, EarlierOptions))
    yield from (today, earlier)
    yield from (replace(options, **document["found"]) for options in (today, earlier))


def _misfits(table: Table, document: Document, recipe: Recipe | None) -> tuple[bool, int, int]:
    """Whether the table lies elsewhere, how many names it lacks, and how many values it refuses."""
    names = {*document["ignore"], *document["ranges"], *document["missing_codes"], document["by"]}
    names.update(document["transforms"], (each["column"] for each in document["decisions"]))
    lacking = len(names - {None, *table.names})
    if recipe:
        lacking += len(recipe.match(table, document.get("renames", {})).missing)
    return found_in(table) != document["found"], lacking, len(_of_another_kind(table, document))


def _of_another_kind(table: Table, document: Document) -> set[str]:
    """The columns that are decided in numbers and read as text, or the other way round."""
    roles, decided = dict(zip(table.names, table.roles, strict=True)), document["decisions"]
    kinds = {(d["column"], isinstance(d["value"], str)) for d in decided if d["value"] is not None}
    known = ((name, roles[name], is_text) for name, is_text in kinds if name in roles)
    return {name for name, role, is_text in known if is_text == role.numeric and not role.worded}


def _with_decided_numbers(table: Table, document: Document) -> Table:
    """Keep a column a measurement if numbers were decided in it, though it now reads as codes."""
    texts = [
        n for n in _of_another_kind(table, document) if not table.roles[table.positions[n]].numeric
    ]
    if not texts:
        return table
    roles = {**table.options.roles, **dict.fromkeys(texts, MEASUREMENT)}
    return read_source(table.source, replace(table.options, roles=roles))
