"""The reader, the timeline, the checks and the writers agree on every spelling of a date."""

import datetime
import io
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from babel.dates import format_date, format_datetime

import ddc
from ddc.values.dates.names import LANGUAGES
from ddc.values.dates.writing import DateFormat
from tests.samples import exported, found_by, read

ROWS = 120
SPIKE = 60
WRONG_YEAR = 90
FIRST = datetime.datetime(2023, 1, 2, 15, 30)


def by_babel(style, language):
    return lambda day: format_date(day, style, locale=language)


def by_hand(pattern):
    return lambda day: day.strftime(pattern)


def in_ap_style(day):
    months = [
        "Jan.",
        "Feb.",
        "March",
        "April",
        "May",
        "June",
        "July",
        "Aug.",
        "Sept.",
        "Oct.",
        "Nov.",
        "Dec.",
    ]
    return f"{months[day.month - 1]} {day.day}, {day.year}"


PATTERNS = ["%Y-%m-%d", "%a, %d %b %Y", "%d/%m/%y", "%m/%d/%y", "%y/%m/%d", "%d-%b-%y", "%Y%m%d"]
PATTERNS += ["%d%b%Y", "%d.%m.%Y %H.%M", "%Y-%m-%dT%H:%M:%S.250Z", "%Y-%m-%d %H:%M:%S+00"]
PATTERNS += ["%m/%d/%Y, %I:%M\u202f%p", "%B %d, %Y at %I:%M %p", "%d\u00a0%B\u00a0%Y"]
SPELLINGS = {pattern: by_hand(pattern) for pattern in PATTERNS} | {"AP": in_ap_style}
SPELLINGS["pl with r."] = lambda day: f"{format_date(day, 'long', locale='pl')} r."
SPELLINGS |= {
    f"{language} {style}": by_babel(style, language)
    for language in LANGUAGES
    for style in ("short", "medium", "long", "full")
}
SPELLINGS |= {
    f"{language} time": lambda day, language=language: format_datetime(
        day, "short", locale=language
    )
    for language in ("en_US", "es_MX", "ko", "fi")
}


def series(times, seed=0):
    """A wave with one value that is usual for the column, but not at its time."""
    rng = np.random.default_rng(seed)
    wave = 50 + 20 * np.sin(np.arange(len(times)) / 12.7 - 6.3)
    frame = pd.DataFrame({"when": times, "load": (wave + rng.normal(0, 0.4, len(times))).round(1)})
    frame.loc[SPIKE, "load"] += 25
    return frame


def kinds_of(frame):
    """What the reader says of each column. With every row twice, none of them tells the time."""
    return [role.reason for role in read(pd.concat([frame, frame]).to_csv(index=False)).roles]


def days():
    return [FIRST + datetime.timedelta(3 * k) for k in range(ROWS)]


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_part_agrees_on_a_spelling(name, tmp_path):
    write = SPELLINGS[name]
    dates = days()
    frame = series([write(day) for day in dates], seed=list(SPELLINGS).index(name))
    right = frame["when"].tolist()
    assert kinds_of(frame)[0] == "it holds dates or times"

    # Row 19 is 28 February. Only its number changes, so the rest of the spelling stands.
    frame.loc[19, "when"] = right[19].replace("28", "30")
    frame.loc[WRONG_YEAR, "when"] = write(dates[WRONG_YEAR].replace(year=2032))
    table = read(frame.to_csv(index=False))
    seen = pd.to_datetime(table.timeline.moments, unit="s")
    assert np.flatnonzero(seen.date != [day.date() for day in dates]).tolist() == [19, WRONG_YEAR]

    with pytest.warns(UserWarning, match="missing"):
        result = ddc.detect(table, method="refined")
    found = set(zip(result.findings["row"], result.findings["column"], strict=True))
    assert {row for row, column in found if column == "when"} == {19, WRONG_YEAR}
    assert (SPIKE, "load") in found

    made = [ddc.Decision(row, "when", "suggestion") for row in (19, WRONG_YEAR)]
    path, _ = exported(table, tmp_path, result=result, decisions=made)
    assert pd.read_csv(path, dtype=str)["when"].tolist() == right


def stored_in_a_workbook(text, tmp_path):
    book = openpyxl.Workbook()
    for row in [("when", "load"), *((day.date(), day.day**2 / 7) for day in days()[:12])]:
        book.active.append(row)
    book.save(content := io.BytesIO())
    made = [ddc.Decision(0, "when", "value", text)]
    path, _ = exported(read(content.getvalue()), tmp_path, ".xlsx", decisions=made)
    return openpyxl.load_workbook(path).worksheets[0]["A2"].value


@pytest.mark.parametrize("name", [name for name in SPELLINGS if name.endswith(" full")])
def test_a_workbook_stores_any_spelling_as_a_date(name, tmp_path):
    day = datetime.datetime(2024, 3, 15)
    assert stored_in_a_workbook(SPELLINGS[name](day), tmp_path) == day


@pytest.mark.parametrize(("short", "year"), [("29", 2029), ("35", 2035), ("45", 1945)])
def test_a_short_year_has_one_century(short, year, tmp_path):
    assert stored_in_a_workbook(f"13 Mar {short}", tmp_path).year == year
    frame = pd.DataFrame({"when": [f"{day} Mar {short}" for day in range(1, 29)], "n": 1.5})
    assert f"from {year}-03-01" in read(frame.to_csv(index=False)).timeline.summary(frame.columns)
    frame.loc[12, "when"] = f"{year}-03-13"
    assert found_by("dates", frame) == {(12, "when"): ("date", f"13 Mar {short}")}


@pytest.mark.parametrize(
    ("language", "style"), [("pl", "long"), ("fr", "medium"), ("ru", "long"), ("fi", "long")]
)
def test_a_month_that_the_column_lacks_is_written_in_its_language(language, style):
    dates = [datetime.date(2024, 1, 1) + datetime.timedelta(k) for k in range(92)]
    texts = [format_date(day, style, locale=language) for day in dates]
    found = found_by("dates", pd.DataFrame({"when": [*texts[:-1], "2024-04-01"]}))
    assert found == {(91, "when"): ("date", texts[-1])}


@pytest.mark.parametrize(("language", "month"), [("cs", 11), ("hr", 10)])
def test_the_language_of_a_column_settles_a_name_that_two_have(language, month):
    texts = [
        format_date(datetime.date(2023, k, 1), "LLLL y", locale=language) for k in range(1, 13)
    ]
    table = read(pd.DataFrame({"when": texts, "n": 1.5}).to_csv(index=False))
    moment = table.timeline.moments[texts.index("listopad 2023")]
    assert pd.Timestamp(moment, unit="s").month == month


@pytest.mark.parametrize("word", ["Margaux", "Decanter", "SET", "PRO"])
def test_a_name_with_a_year_is_no_month(word):
    frame = pd.DataFrame({"wine": [f"{word} {year}" for year in range(1990, 2020)], "n": 1.5})
    table = read(frame.to_csv(index=False))
    assert table.roles[0].reason == "it holds text"
    assert table.timeline.time == ()


def test_a_stored_format_loads_though_its_month_is_unknown():
    assert DateFormat("Margaux 2001", "dmy").form.style == DateFormat("Feb 2001", "dmy").form.style


def test_a_time_with_points_is_no_date():
    rows = [f"{day}/03/2004,{hour:02}.00.00,1.5" for day in (13, 14) for hour in range(24)]
    table = read("\n".join(["Date,Time,CO", *rows]))
    assert "every hour from 2004-03-13 00:00" in table.timeline.summary(table.names)


def test_dates_among_very_many_other_texts_are_known():
    words = ["".join(word) for word in np.random.default_rng(0).choice([*"bcdfgh"], (ROWS * 5, 8))]
    texts = [SPELLINGS["ru full"](day) for day in days()] * 5
    frame = pd.DataFrame({"when": texts, "street": [f"{word} 12" for word in words], "n": 1.5})
    reasons = kinds_of(frame)
    assert reasons[:2] == ["it holds dates or times", "it holds text"]


def test_a_plain_table_loads_no_language():
    rows = "".join(f"2024-03-{k:02} 08:00 PM,Store {k},North,$1.50,{k} kg\n" for k in range(1, 29))
    code = (
        f"import io, sys, ddc; text = 'when,store,region,price,weight\\n' + {rows!r}\n"
        "ddc.read_table(io.BytesIO(text.encode())); print('babel' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.mark.filterwarnings("ignore:.*missing:UserWarning")
@pytest.mark.parametrize(
    ("name", "summary", "wrong"),
    [
        ("french-short-months", "every three days from 2023-01-02 to 2023-12-25", {}),
        ("ap-style-months", "every three days from 2023-01-02 to 2023-12-25", {}),
        ("dutch-months", "every day from 2023-01-01 to 2023-12-31", {}),
        ("fiscal-years-short", "5 boards, every year from 2001 to 2012", {}),
        ("swedish-months", "every three days", {19: "28 februari 2023"}),
        ("polish-months", "every three days", {19: "28 lutego 2023"}),
        ("iso-weeks", "every week", {83: "2021-W52"}),
        ("year-first-two-digits", "One series, every hour from 2024-07-20 00:00", {}),
        ("hour-only-offset", "One series, every hour", {50: "2024-03-03 02:00:00+00"}),
        ("narrow-space-times", "One series, every hour", {50: "03/03/2024, 02:00\u202fAM"}),
    ],
)
def test_real_spellings(shared, name, summary, wrong):
    table = ddc.read_table(shared / "cases" / "alarms" / f"{name}.csv")
    assert summary in table.timeline.summary(table.names)
    findings = ddc.detect(table, method="refined").findings
    findings = findings[findings["column"] == table.names[0]]
    assert dict(zip(findings["row"], findings["suggestion"], strict=True)) == wrong


@pytest.mark.parametrize(
    ("texts", "wrong", "period"),
    [
        ([f"2021-W{week:02}" for week in range(1, 53)], "2021-W53", "week"),
        (
            [f"{year} Q{k}" for year in range(2015, 2024) for k in (1, 2, 3, 4)],
            "2020 Q5",
            "quarter",
        ),
        ([f"{year}-{(year + 1) % 100:02}" for year in range(1995, 2024)], "2012-14", "fiscal year"),
    ],
)
def test_a_period_that_does_not_exist(texts, wrong, period):
    frame = pd.DataFrame({"when": [wrong, *texts]}).sample(frac=1, random_state=0)
    findings = ddc.detect(frame, checks="dates").findings
    assert findings[["value", "reason"]].to_numpy().tolist() == [
        [wrong, f"There is no such {period}."]
    ]


def test_an_impossible_day_in_even_steps_is_called_so_and_mended():
    times = [f"{FIRST + datetime.timedelta(k):%a, %d %b %Y}" for k in range(ROWS)]
    right, times[10] = times[10], "Thu, 31 Feb 2023"
    with pytest.warns(UserWarning, match="1 day is missing"):
        found = ddc.detect(read(series(times).to_csv(index=False)), "refined").findings
    (finding,) = found.query("column == 'when'").itertuples()
    assert (finding.row, finding.suggestion) == (10, right)
    assert finding.reason.startswith("There is no such day.")
