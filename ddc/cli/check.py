"""`ddc check`: the command's flags."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from ddc.analysis.transform_option import TransformOption
from ddc.checks.constraints.language.syntax import parse
from ddc.cli.driver import run_and_print
from ddc.cli.job import FINDINGS, RECIPE, REPORT, TABLE, Job
from ddc.cli.targets import Batch, OneFile
from ddc.cli.terminal import BAD_INPUT, FOUND
from ddc.errors import InputError, require_choice
from ddc.findings import CheckOptions, ColumnOptions
from ddc.findings.check_options import KINDS
from ddc.formats.files import read_bytes
from ddc.methods.registry import METHODS, checked_settings
from ddc.methods.settings import Settings
from ddc.project.files import recipe_file
from ddc.project.project import Cleaning
from ddc.workbook import ReadOptions
from ddc.workbook.options import AUTO, ColumnNames, Timing

_DEFAULT = Settings()
_LIST_SUFFIXES = (".csv", ".tsv", ".xlsx")
_NO_CODES = ("none", "")
_Text = str | None
_Texts = list[str] | None


def _flag(panel: str, text: str, *names: str, **more: Any) -> Any:
    return Option(*names, help=text, rich_help_panel=panel, **more)


_reading = partial(_flag, "Reading (each is guessed if left out)")
_detecting = partial(_flag, "Detecting")
_writing = partial(_flag, "Writing")


def check(
    files: Annotated[
        list[Path] | None, Argument(metavar="FILE...", help="Tables, or folders of them.")
    ] = None,
    project: Annotated[Path | None, Option(help="Replay a project saved in the app.")] = None,
    recipe: Annotated[
        Path | None, Option(help="Check against this recipe. Nothing is fitted again.")
    ] = None,
    rename: Annotated[
        _Texts, Option(help="A recipe's column that has a new name.", metavar="OLD=NEW")
    ] = None,
    scheduler: Annotated[_Text, Option(help="Run on this Dask cluster.", metavar="ADDRESS")] = None,
    sheet: Annotated[_Text, _reading("Check only this sheet, and not all.")] = None,
    encoding: Annotated[_Text, _reading("Such as utf-8 or cp1250.")] = None,
    separator: Annotated[_Text, _reading("A character, or tab or space.")] = None,
    decimal: Annotated[_Text, _reading("The decimal mark: . or ,")] = None,
    thousands: Annotated[_Text, _reading("The thousands mark.")] = None,
    header: Annotated[_Text, _reading("The header's row from 1, its rows (3-4), or none.")] = None,
    last_row: Annotated[int | None, _reading("The last row of data.")] = None,
    label: Annotated[_Text, _reading("The column that names the rows.")] = None,
    role: Annotated[
        _Texts, _reading("measurement, protected, label or ignored.", metavar="COLUMN=ROLE")
    ] = None,
    transpose: Annotated[bool, _reading("Swap rows and columns.", "--transpose")] = False,
    time: Annotated[
        _Texts, _reading("Tells the time. Repeat it for year and month.", metavar="COLUMN|none")
    ] = None,
    entity: Annotated[
        _Texts, _reading("Says what each row is about, such as a store.", metavar="COLUMN|none")
    ] = None,
    method: Annotated[str, _detecting(f"One of: {', '.join(METHODS)}.")] = _DEFAULT.method,
    transform: Annotated[
        _Texts, _detecting("KIND is log, yeo-johnson or box-cox.", metavar="auto|COLUMN=KIND")
    ] = None,
    tolerance: Annotated[
        float, _detecting("The share of clean cells that should pass.")
    ] = _DEFAULT.tolerance,
    min_correlation: Annotated[
        float, _detecting("How related a column must be to predict another.")
    ] = _DEFAULT.min_correlation,
    combine: Annotated[str, _detecting("mean or median.")] = _DEFAULT.combine,
    iterations: Annotated[int, _detecting("Rounds of prediction.")] = _DEFAULT.iterations,
    neighbours: Annotated[
        int, _detecting("The most columns that predict one column.")
    ] = _DEFAULT.neighbours,
    ignore: Annotated[_Texts, _detecting("Leave this column out.", metavar="COLUMN")] = None,
    by: Annotated[_Text, _detecting("Analyse each group apart.", metavar="COLUMN")] = None,
    exact: Annotated[bool, _detecting("Score all pairs above 1,000 columns.", "--exact")] = False,
    ranges: Annotated[
        _Texts, _detecting("The valid values.", "--range", metavar="COLUMN=LOW:HIGH")
    ] = None,
    missing_codes: Annotated[
        _Texts, _detecting("Such as depth=-999,0, or depth=none.", metavar="COLUMN=CODES")
    ] = None,
    checks: Annotated[
        _Texts,
        _detecting(
            f"all, none, or some of {', '.join(KINDS)}. The refined method has all by default.",
            metavar="NAMES",
        ),
    ] = None,
    rule: Annotated[
        _Texts, _detecting('One of your own, such as "amount = quantity * price".', metavar="RULE")
    ] = None,
    out: Annotated[
        _Text, _writing("Write the cleaned table here; a folder for many.", metavar="PATH")
    ] = None,
    clean: Annotated[_Text, _writing("mark (the default), leave, repair, blank or impute.")] = None,
    fill_missing: Annotated[bool, _writing("Fill missing cells.", "--fill-missing")] = False,
    drop_flagged_rows: Annotated[
        bool, _writing("Drop rows that deviate as a whole.", "--drop-flagged-rows")
    ] = False,
    overwrite_formulas: Annotated[
        bool, _writing("Let cleaning replace formulas too.", "--overwrite-formulas")
    ] = False,
    marks: Annotated[
        bool | None,
        _writing(
            "Mark changed cells and open findings. By default, only with --clean mark.",
            "--marks/--no-marks",
        ),
    ] = None,
    findings: Annotated[Path | None, _writing("Write the findings here.")] = None,
    report: Annotated[Path | None, _writing("Write an HTML report here.")] = None,
    save_recipe: Annotated[
        Path | None, _writing("Write a recipe here, to check later files with.")
    ] = None,
    fail_on_findings: Annotated[
        bool, _writing("Exit with 1 if there are findings.", "--fail-on-findings")
    ] = False,
    as_json: Annotated[bool, _writing("Print the summary as JSON.", "--json")] = False,
) -> None:
    """Find the deviating cells of one table or many. Exits with 2 for bad input."""
    header_rows = _header_rows(header)
    roles = _pairs("--role", role or [], "Year=label")
    options = ReadOptions(
        sheet=sheet,
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        thousands=thousands,
        header=header_rows,
        last_row=last_row,
        label=label,
        roles=roles,
        transpose=transpose,
    )
    options = options.with_timing(Timing(_columns("--time", time), _columns("--entity", entity)))
    settings = checked_settings(
        method=method,
        tolerance=tolerance,
        min_correlation=min_correlation,
        combine=combine,
        iterations=iterations,
        neighbours=neighbours,
        exact=exact,
    )
    job = Job(
        options=options,
        settings=settings,
        transform=_transform(transform or []),
        column_options=_column_options(ignore, by, ranges or [], missing_codes or []),
        check_options=_check_options(checks, rule or []),
    )
    if bool(files) == bool(project):
        raise InputError("Give either the files to check, or --project with a project file.")
    if project and (job != Job() or recipe):
        raise InputError(
            "A project has its own reading options and settings. Leave those flags out."
        )
    if recipe or rename:
        job = _with_recipe(job, recipe, _pairs("--rename", rename or [], "Mass=Weight"))
    cleaning: dict[str, Any] = {
        "clean": clean,
        "fill_missing": fill_missing,
        "drop_flagged_rows": drop_flagged_rows,
        "overwrite_formulas": overwrite_formulas,
    }
    chosen = {name: value for name, value in cleaning.items() if value}
    if Cleaning(**chosen) != Cleaning() and not out:
        raise InputError("Cleaning needs a file to write to. Add --out FILE.")
    if marks and not out:
        raise InputError("--marks needs a file to write to. Add --out FILE.")
    if findings:
        require_choice("The ending of --findings", findings.suffix.lower(), _LIST_SUFFIXES)
    wanted = {TABLE: out, FINDINGS: findings, REPORT: report, RECIPE: save_recipe}
    outputs = {kind: Path(path) for kind, path in wanted.items() if path}
    given = [project] if project else files or []
    into_folder = out and (out.endswith(("/", os.sep)) or os.path.isdir(out))
    many = len(given) > 1 or os.path.isdir(given[0]) or into_folder
    targets = Batch(given, outputs, recipe) if many else OneFile(given[0], outputs, recipe)
    job = replace(
        job, replays=bool(project), cleaning=chosen, marks=marks, suffixes=targets.suffixes
    )
    reports = run_and_print(job, targets, scheduler, as_json)
    if any("error" in report for report in reports):
        raise Exit(BAD_INPUT)
    if fail_on_findings and any(report["undecided"] for report in reports):
        raise Exit(FOUND)


def _with_recipe(job: Job, path: Path | None, renames: dict[str, str]) -> Job:
    if not path:
        raise InputError("--rename matches a column to one of a recipe. Add --recipe FILE.")
    if job.options.timing != Timing():
        raise InputError("A recipe has its own time and entity. Leave those flags out.")
    if job != Job(job.options, check_options=replace(job.check_options, checks=None)):
        raise InputError(
            "A recipe has its own settings, transforms and checks. Leave those flags out."
        )
    recipe = recipe_file.loads(read_bytes(path))
    for name in renames:
        require_choice("The old name in --rename", name, recipe.stated.roles)
    return replace(job, recipe=recipe, renames=renames)


def _header_rows(text: str | None) -> list[int] | None:
    if text is None:
        return None
    if text.lower() == "none":
        return []
    first, _, last = text.partition("-")
    last = last or first
    if not (first.isdecimal() and last.isdecimal() and 0 <= int(last) - int(first) < 100):
        raise InputError(f'--header cannot be "{text}". Give a row (3), rows (3-4) or none.')
    return list(range(int(first), int(last) + 1))


def _columns(flag: str, given: _Texts) -> ColumnNames:
    if not given or given == [AUTO]:
        return AUTO
    if "none" in given and len(given) > 1:
        raise InputError(f"{flag} none cannot go with a column. Give one or the other.")
    return False if given == ["none"] else tuple(given)


def _check_options(given: _Texts, rules: list[str]) -> CheckOptions:
    for text in rules:
        parse(text)
    names = [name.strip() for text in given or () for name in text.split(",")]
    if not given:
        return CheckOptions.of(None, rules)
    return CheckOptions.of([] if names == ["none"] else names, rules)


def _transform(given: list[str]) -> TransformOption:
    if given in (["auto"], ["none"]):
        return given[0]
    return _pairs("--transform", given, "Price=log, or auto alone") or None


def _column_options(
    ignore: _Texts, by: _Text, ranges: list[str], codes: list[str]
) -> ColumnOptions:
    ends = _pairs("--range", ranges, "Age=0:120")
    listed = _pairs("--missing-codes", codes, "depth=-999,0")
    limits = {name: [end or None for end in text.split(":")] for name, text in ends.items()}
    numbers = {
        name: [] if text.lower() in _NO_CODES else text.split(",") for name, text in listed.items()
    }
    return ColumnOptions.of(ignore, by, limits, numbers)


def _pairs(flag: str, given: list[str], example: str) -> dict[str, str]:
    """Parse the NAME=VALUE texts of a flag."""
    for text in given:
        if "=" not in text:
            raise InputError(f'{flag} cannot be "{text}". Give it as in {flag} {example}.')
    return {name: value for name, _, value in (text.rpartition("=") for text in given)}
