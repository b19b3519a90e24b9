"""Random corrections and deletions: our results, LibreOffice's and a plain model's must agree."""

import io
import random
import re
import shutil
from dataclasses import dataclass, replace
from itertools import accumulate, count

import pytest
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

import ddc
from benchmarks import office
from ddc.workbook import Cell, Edit, Edits, Mark, write_tables
from tests.tables.workbooks import load, parts, zipped

SEEDS = range(12)
RATE = 1.25
HEADER = ["code", "pieces", "price", "value", "balance"]


@dataclass(frozen=True)
class Ledger:
    """A table with a product, a running balance and a total. Its header is in row `top`, from 1."""

    name: str
    sheet: str
    top: int
    left: int
    runs_up: bool
    entries: dict[str, list[float]]  # pieces and price, by code
    watched: str | None  # the entry that the summary reads by itself

    def results(self):
        """The model: what belongs beside each label, worked out without any address."""
        codes = list(self.entries)[:: -1 if self.runs_up else 1]
        values = [self.entries[code][0] * self.entries[code][1] * RATE for code in codes]
        rows = zip(codes, values, accumulate(values), strict=True)
        results = {code: [*self.entries[code], value, balance] for code, value, balance in rows}
        large = [v for code, v in zip(codes, values, strict=True) if self.entries[code][0] > 20]
        return results | {
            f"Total {self.name}": [None, None, sum(values)],
            f"{self.name} total": [sum(values)],
            f"{self.name} by name": [sum(pieces for pieces, _ in self.entries.values())],
            f"{self.name} large": [sum(large)],
            f"{self.name} count": [len(values)],
            f"{self.name} watched": [self.entries.get(self.watched, [0])[0]],
        }

    def write(self, book, sheet):
        """Write the table, and return the summary's formulas by their labels."""
        results = self.results()
        _, pieces, price, value, balance = (xl_col_to_name(self.left + j) for j in range(5))
        first, last = self.top + 1, self.top + len(self.entries)
        sheet.write_row(self.top - 1, self.left, [f"{self.name} {name}" for name in HEADER])
        for row, code in enumerate(self.entries, start=first):
            sheet.write_row(row - 1, self.left, [code, *self.entries[code]])
            before = row + 1 if self.runs_up else row - 1
            carried = f"{balance}{before}+" if first <= before <= last else ""
            *_, stored_value, stored_balance = results[code]
            sheet.write(f"{value}{row}", f"={pieces}{row}*{price}{row}*Rate", None, stored_value)
            sheet.write(f"{balance}{row}", f"={carried}{value}{row}", None, stored_balance)
        values = f"{value}{first}:{value}{last}"
        sheet.write(last, self.left, f"Total {self.name}")
        sheet.write(f"{value}{last + 1}", f"=SUM({values})", None, results[f"Total {self.name}"][2])
        on = f"'{self.sheet}'!"
        book.define_name(f"{self.name}_pieces", f"={on}${pieces}${first}:${pieces}${last}")
        watched = self.watched and first + list(self.entries).index(self.watched)
        return {
            f"{self.name} total": f"={on}{value}{last + 1}",
            f"{self.name} by name": f"=SUM({self.name}_pieces)",
            f"{self.name} large": f'=SUMIF({on}{pieces}{first}:{pieces}{last},">20",{on}{values})',
            f"{self.name} count": f"=COUNT({on}{values})",
            f"{self.name} watched": f"={on}{pieces}{watched}+0" if watched else "=0",
        }


def random_ledgers(chance):
    """Two sheets, each with a table, and perhaps another beside or under it."""
    places = []
    for sheet in ("North", "South side"):
        places.append((sheet, top := chance.randint(1, 3), 0))
        places += chance.choice([[], [(sheet, top + 1, 7)], [(sheet, 22, 0)]])
    ledgers = []
    for name, (sheet, top, left) in zip(["Oak", "Elm", "Ash", "Yew"], places, strict=False):
        codes = [f"{name}-{k}" for k in range(chance.randint(8, 14))]
        entries = {code: [chance.randint(1, 40), chance.randint(4, 400) / 4] for code in codes}
        watched = chance.choice([None, chance.choice(codes)])
        ledgers.append(Ledger(name, sheet, top, left, chance.random() < 0.5, entries, watched))
    return ledgers


def model(ledgers):
    return {label: cells for ledger in ledgers for label, cells in ledger.results().items()}


def workbook_of(ledgers, shares_formulas):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out) as book:
        sheets = {name: book.add_worksheet(name) for name in ("North", "South side", "Summary")}
        sheets["Summary"].write_row("A1", ["Rate", RATE])
        book.define_name("Rate", "=Summary!$B$1")
        rows, results = count(1), model(ledgers)
        for ledger in ledgers:
            for label, formula in ledger.write(book, sheets[ledger.sheet]).items():
                sheets["Summary"].write(row := next(rows), 0, label)
                sheets["Summary"].write(row, 1, formula, None, results[label][0])
    members = parts(out.getvalue())
    for number, sheet in enumerate(sheets if shares_formulas else (), start=1):
        part = f"xl/worksheets/sheet{number}.xml"
        for group, ledger in enumerate(ledgers):
            if ledger.sheet == sheet:
                members[part] = with_shared_values(members[part], ledger, group)
    return zipped(members)


def with_shared_values(xml, ledger, group):
    """Write a table's column of values as Excel does: one text, which the other cells share."""
    letter = xl_col_to_name(ledger.left + 3)
    first, last = ledger.top + 1, ledger.top + len(ledger.entries)
    text = xml.decode()
    for row in range(first, last + 1):
        own = rf' ref="{letter}{first}:{letter}{last}">\2</f>' if row == first else "/>"
        pattern = rf'(<c r="{letter}{row}">)<f>(.*?)</f>'
        text, found = re.subn(pattern, rf'\1<f t="shared" si="{group}"{own}', text)
        assert found == 1
    return text.encode()


def randomly_edited(ledger, table, chance):
    """The table's edits, and the ledger that they should give."""
    entries = {code: list(cells) for code, cells in ledger.entries.items()}
    codes = list(entries)
    dropped = set(chance.sample(range(len(codes)), chance.choice([0, 1, 2, 5])))
    cells = []
    for row in chance.sample(sorted(set(range(len(codes))) - dropped), chance.randint(0, 2)):
        column = chance.randint(0, 1)
        entries[codes[row]][column] = value = float(chance.randint(1, 60))
        cells.append(Edit(Cell(row, 1 + column), Mark.DECIDED, "", changes=True, value=value))
    assert table.texts(0)[: len(codes)] == codes
    kept = {code: entries[code] for row, code in enumerate(codes) if row not in dropped}
    return Edits(cells, frozenset(dropped)), replace(ledger, entries=kept)


def results_in(content):
    """The stored values beside each label, wherever that now is."""
    found = {}
    for sheet in load(content, data_only=True).worksheets[:3]:
        for row in sheet.values:
            for label, *cells in filter(None, (row[:5], row[7:])):
                while cells and cells[-1] is None:
                    cells.pop()
                if label or cells:
                    assert label not in found
                    found[label] = cells
    return {k: cells for k, cells in found.items() if k != "Rate" and not k.endswith(" code")}


@pytest.mark.slow
def test_libreoffice_and_a_model_give_the_results_that_we_store(need, tmp_path):
    need(shutil.which("soffice"), "LibreOffice on PATH")
    exports, expected, notes = {}, {}, []
    for seed in SEEDS:
        chance = random.Random(seed)
        ledgers = random_ledgers(chance)
        source = workbook_of(ledgers, shares_formulas=seed % 2)
        tables = {t.names[0].split()[0]: t for t in ddc.read_tables(io.BytesIO(source))}
        edited = {one.name: randomly_edited(one, tables[one.name], chance) for one in ledgers}
        edits = [(tables[name], table_edits) for name, (table_edits, _) in edited.items()]
        written = write_tables(edits, ".xlsx", marks=chance.random() < 0.5)
        exports[seed], expected[seed] = written.content, model(one for _, one in edited.values())
        notes += written.notes
    # With all its stored results wrong, this one shows that LibreOffice does recalculate.
    spoiled = {
        name: re.sub(rb"(</f>|<f [^>]*/>)<v>[^<]*", rb"\1<v>-1", xml)
        for name, xml in parts(exports[0]).items()
    }
    exports["spoiled"], expected["spoiled"] = zipped(spoiled), expected[0]
    assert results_in(exports["spoiled"])["Oak total"] == [-1]

    jobs = {k: office.Job(tmp_path / f"{k}.xlsx", tmp_path / f"{k}.new.xlsx") for k in exports}
    for key, job in jobs.items():
        job.source.write_bytes(exports[key])
    office.run(list(jobs.values()), tmp_path)
    for key, job in jobs.items():
        # Quarters and sixteenths are exact, so these need no tolerance.
        assert results_in(job.target.read_bytes()) == expected[key], key
        assert key == "spoiled" or results_in(exports[key]) == expected[key], key
    for way in ("Emptied and hidden", "Emptied, but", "only the cells of", "read a dropped row"):
        assert any(way in note for note in notes), way
