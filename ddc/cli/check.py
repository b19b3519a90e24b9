"""`ddc check`: the command's flags."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from ddc.analysis.knowledge import Knowledge
from ddc.analysis.transforming import TransformOption
from ddc.cli.job import Flags, Job, print_report, replay
from ddc.cli.terminal import BAD_INPUT, FOUND, complain
from ddc.errors import InputError
from ddc.methods.settings import METHODS, Settings
from ddc.tables.options import ReadOptions

_DEFAULT = Settings()
_READING, _DETECTING, _WRITING = "Reading (each is guessed if left out)", "Detecting", "Writing"


def _flag(panel: str, text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, **more)


def check(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE...", help="The tables to check.")
    ] = None,
    project: Annotated[Path | None, typer.Option(help="Replay a project saved in the app.")] = None,
    sheet: Annotated[str | None, _flag(_READING, "The sheet's name.")] = None,
    encoding: Annotated[str | None, _flag(_READING, "Such as utf-8 or cp1250.")] = None,
    separator: Annotated[str | None, _flag(_READING, "A character, or tab or space.")] = None,
    decimal: Annotated[str | None, _flag(_READING, "The decimal mark: . or ,")] = None,
    thousands: Annotated[str | None, _flag(_READING, "The thousands mark.")] = None,
    header: Annotated[
        str | None, _flag(_READING, "The header's row from 1, its rows (3-4), or none.")
    ] = None,
    last_row: Annotated[int | None, _flag(_READING, "The last row of data.")] = None,
    label: Annotated[str | None, _flag(_READING, "The column that names the rows.")] = None,
    role: Annotated[
        list[str] | None,
        _flag(_READING, "measurement, protected, label or ignored.", metavar="COLUMN=ROLE"),
    ] = None,
    transpose: Annotated[bool, _flag(_READING, "Swap rows and columns.", "--transpose")] = False,
    method: Annotated[str, _flag(_DETECTING, f"One of: {', '.join(METHODS)}.")] = _DEFAULT.method,
    transform: Annotated[
        list[str] | None,
        _flag(_DETECTING, "KIND is log, yeo-johnson or box-cox.", metavar="auto|COLUMN=KIND"),
    ] = None,
    tolerance: Annotated[
        float, _flag(_DETECTING, "The share of clean cells that should pass.")
    ] = _DEFAULT.tolerance,
    min_correlation: Annotated[
        float, _flag(_DETECTING, "How related a column must be to predict another.")
    ] = _DEFAULT.min_correlation,
    combine: Annotated[str, _flag(_DETECTING, "mean or median.")] = _DEFAULT.combine,
    iterations: Annotated[int, _flag(_DETECTING, "Rounds of prediction.")] = _DEFAULT.iterations,
    neighbours: Annotated[
        int, _flag(_DETECTING, "The most columns that predict one column.")
    ] = _DEFAULT.neighbours,
    ignore: Annotated[
        list[str] | None, _flag(_DETECTING, "Leave this column out.", metavar="COLUMN")
    ] = None,
    by: Annotated[
        str | None, _flag(_DETECTING, "Analyse each group apart.", metavar="COLUMN")
    ] = None,
    exact: Annotated[
        bool, _flag(_DETECTING, "Score all pairs above 1,000 columns.", "--exact")
    ] = False,
    ranges: Annotated[
        list[str] | None,
        _flag(_DETECTING, "The valid values.", "--range", metavar="COLUMN=LOW:HIGH"),
    ] = None,
    missing_codes: Annotated[
        list[str] | None, _flag(_DETECTING, "Such as depth=-999,0.", metavar="COLUMN=CODES")
    ] = None,
    out: Annotated[Path | None, _flag(_WRITING, "Write the cleaned table here.")] = None,
    clean: Annotated[
        str | None, _flag(_WRITING, "mark (the default), leave, blank or impute.")
    ] = None,
    fill_missing: Annotated[bool, _flag(_WRITING, "Fill missing cells.", "--fill-missing")] = False,
    drop_flagged_rows: Annotated[
        bool, _flag(_WRITING, "Drop rows that deviate as a whole.", "--drop-flagged-rows")
    ] = False,
    overwrite_formulas: Annotated[
        bool, _flag(_WRITING, "Let cleaning replace formulas too.", "--overwrite-formulas")
    ] = False,
    findings: Annotated[Path | None, _flag(_WRITING, "Write the findings here.")] = None,
    report: Annotated[Path | None, _flag(_WRITING, "Write an HTML report here.")] = None,
    fail_on_findings: Annotated[
        bool, _flag(_WRITING, "Exit with 1 if there are findings.", "--fail-on-findings")
    ] = False,
    as_json: Annotated[bool, _flag(_WRITING, "Print the summary as JSON.", "--json")] = False,
) -> None:
    """Find the deviating cells of a table. Exits with 2 for bad input."""
    flags = Flags(
        options=ReadOptions(
            sheet=sheet,
            encoding=encoding,
            separator=separator,
            decimal=decimal,
            thousands=thousands,
            header=_header_rows(header),
            last_row=last_row,
            label=label,
            roles=_pairs("--role", role or [], "Year=label"),
            transpose=transpose,
        ),
        settings=Settings(
            method, tolerance, min_correlation, combine, iterations, neighbours, exact
        ),
        transform=_transform(transform or []),
        knowledge=_knowledge(ignore, by, ranges or [], missing_codes or []),
    )
    if bool(files) == bool(project):
        raise InputError("Give either the files to check, or --project with a project file.")
    if project and flags != Flags():
        raise InputError(
            "A project has its own reading options and settings. Leave those flags out."
        )
    cleaning = {
        "clean": clean,
        "fill_missing": fill_missing,
        "drop_flagged_rows": drop_flagged_rows,
        "overwrite_formulas": overwrite_formulas,
    }
    chosen = {name: value for name, value in cleaning.items() if value}
    job = Job(replay if project else flags.analyse, chosen, out, findings, report)
    _run(job, [project] if project else files or [], as_json, fail_on_findings)


def _run(job: Job, files: list[Path], as_json: bool, fail_on_findings: bool) -> None:
    job.check_targets(files)
    reports: list[dict[str, Any]] = []
    for file in files:
        try:
            reports.append(job.run(file))
        except InputError as error:
            reports.append({"file": str(file), "error": str(error)})
            complain(f"{file}: {error}" if len(files) > 1 else str(error))
        else:
            if not as_json:
                print_report(reports[-1])
    if as_json:
        print(json.dumps({"files": reports}, indent=2, allow_nan=False))
    if any("error" in report for report in reports):
        raise typer.Exit(BAD_INPUT)
    if fail_on_findings and any(report["undecided"] for report in reports):
        raise typer.Exit(FOUND)


def _header_rows(text: str | None) -> list[int] | None:
    if text is None:
        return None
    if text.lower() == "none":
        return []
    first, _, last = text.partition("-")
    if (
        not (first + last).isdecimal()
        or not first
        or not 0 <= int(last or first) - int(first) < 100
    ):
        raise InputError(f'--header cannot be "{text}". Give a row (3), rows (3-4) or none.')
    return list(range(int(first), int(last or first) + 1))


def _transform(given: list[str]) -> TransformOption:
    if given in (["auto"], ["none"]):
        return given[0]
    return _pairs("--transform", given, "Price=log, or auto alone") or None


def _knowledge(
    ignore: list[str] | None, by: str | None, ranges: list[str], codes: list[str]
) -> Knowledge:
    ends = _pairs("--range", ranges, "Age=0:120")
    listed = _pairs("--missing-codes", codes, "depth=-999,0")
    return Knowledge.of(
        ignore,
        by,
        {name: [end or None for end in text.split(":")] for name, text in ends.items()},
        {name: text.split(",") for name, text in listed.items()},
    )


def _pairs(flag: str, given: list[str], example: str) -> dict[str, str]:
    for text in given:
        if "=" not in text:
            raise InputError(f'{flag} cannot be "{text}". Give it as in {flag} {example}.')
    return {name: value for name, _, value in (text.rpartition("=") for text in given)}
