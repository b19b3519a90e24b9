"""A stored project's table, read so that its choices find their columns and rows again."""

from collections.abc import Iterator
from dataclasses import replace

from ddc.checks.rules.syntax import parse
from ddc.errors import InputError
from ddc.formats.files import Source
from ddc.formats.options import MEASUREMENT, EarlierOptions
from ddc.project.files.versions import Document
from ddc.project.recipe import Recipe
from ddc.workbook import ReadOptions, Table, read_source
from ddc.workbook.reading import read_cells, with_roles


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
    table = _with_hidden_in_use(min(tables, key=lambda each: each[0])[1], document, recipe)
    return _with_decided_numbers(table, document)


def _attempts(document: Document) -> Iterator[ReadOptions]:
    today, earlier = (kind(**document["reading"]) for kind in (ReadOptions, EarlierOptions))
    yield from (today, earlier)
    yield from (replace(options, **document["found"]) for options in (today, earlier))


def _misfits(table: Table, document: Document, recipe: Recipe | None) -> tuple[bool, int, int]:
    """Whether the table lies elsewhere, how many names it lacks, and how many values it refuses."""
    lacking = len({*document["ignore"], *_in_use(document)} - {None, *table.names})
    if recipe:
        lacking += len(recipe.match(table, document.get("renames", {})).missing)
    return found_in(table) != document["found"], lacking, len(_of_another_kind(table, document))


def _in_use(document: Document) -> set[str | None]:
    """The columns that the project's choices and decisions are about."""
    names = {*document["ranges"], *document["missing_codes"], *document["transforms"]}
    return {*names, document["by"], *(each["column"] for each in document["decisions"])}


def _with_hidden_in_use(table: Table, document: Document, recipe: Recipe | None) -> Table:
    """Earlier releases analysed hidden columns. Those that the project uses keep their roles.

    Later ones store a role for every hidden column.
    """
    hidden = {table.names[j] for j in table.hidden_columns} - {
        *document["reading"].get("roles", ())
    }
    if not hidden:
        return table
    used = {*_in_use(document), *table.options.timing.names}
    used.update(
        node.word for text in document["checking"]["rules"] for node in parse(text).columns()
    )
    if recipe:
        used.update(
            map(recipe.match(table, document.get("renames", {})).names.get, recipe.model.needed)
        )
    if not (wanted := sorted(hidden & used)):
        return table
    guessed, options = read_cells(table.source, table.options), table.options
    roles = {name: guessed.roles[guessed.positions[name]].name for name in wanted}
    return with_roles(guessed, {**options.roles, **roles}, options.label, options.timing)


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
