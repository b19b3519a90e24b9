"""After any steps, the file, the preview, the report and the counts say what was shown."""

import csv
import html
import io
import os
import re
import tempfile
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

import ddc
from ddc import Decision
from ddc.charts.map.cells import HIGH, LOW, OTHER, MapCells
from ddc.charts.report.page import report_html
from ddc.export.files import Export
from ddc.export.lists import changes_list, decided_findings
from ddc.export.queries import queries_list
from ddc.findings import ColumnOptions, Direction, Question, SkipReason
from ddc.formats.files import Source
from ddc.project.project import Cleaning
from ddc.review import deciding
from ddc.review.answers import answering
from ddc.review.queue import ANY, Filters, Progress, focus_within, undecided
from ddc.review.summary import counts_of
from ddc.session import changes, opening
from ddc.session.session import Session
from ddc.session.storage import DiskStorage
from ddc.session.store import Store
from ddc.workbook import Cell, typed_number
from tests.session.analyst import ANSWERS, UNCHANGING, Entry, Notes, changes_in, drops_in
from tests.tables.workbooks import load

COLUMNS = range(1, 5)
PICK = st.integers(0, 200)
ACTIONS = st.sampled_from(["suggestion", "blank", "keep", "ask"])
ZEROS = [(3, 4), (8, 4), (21, 4), (28, 4)]
# The walks for each format and their most steps, in parts that the cores can share.
PARTS = [(90, 7), (90, 7), (20, 20)]


def sheet(number):
    """Thirty rows with a swap, a slipped decimal point, an odd row, two gaps and some zeros."""
    rng = np.random.default_rng(number)
    values = (1 + 0.1 * rng.normal(size=(30, 1)) + 0.02 * rng.normal(size=(30, 4))) * [
        120,
        45,
        900,
        300,
    ]
    values[4, :2], values[9, 2] = values[4, 1::-1].copy(), 10 * values[9, 2].round(1)
    values[27] *= [1.3, 0.7, 1.3, 0.7]
    rows = [[f"crate {i}", *row] for i, row in enumerate(values.round(1).tolist())]
    rows[14][4] = rows[9][1] = None
    for row, column in ZEROS:
        rows[row - 1][column] = 0.0
    # With the same names, the sheets would be judged together and share their choices.
    return [["name", "length", "width", f"mass {number}", "price"], *rows]


def as_file(kind, sheets):
    frames = {name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in sheets.items()}
    if kind == "csv":
        return Source("in.csv", frames["May"].to_csv(index=False, sep=";", decimal=",").encode())
    with pd.ExcelWriter(out := io.BytesIO()) as book:
        for name, frame in frames.items():
            frame.to_excel(book, sheet_name=name, index=False)
    return Source("in.xlsx", out.getvalue())


def number(text):
    try:
        return float(text.replace(",", ".")) if text else None
    except ValueError:
        return text


@lru_cache(256)
def detected(rows, highest, zero_is_missing):
    frame = pd.DataFrame(rows).set_index(0).rename_axis(None).apply(pd.to_numeric, errors="coerce")
    ranges = {j: (None, end) for j, end in highest}
    return ddc.detect(frame, ranges=ranges, missing_codes={4: [0] * zero_is_missing})


class Analyst(RuleBasedStateMachine):
    kind = "csv"
    walks = None  # each walk's steps, as the states that they led to

    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        self.sheets = {"May": Notes(sheet(1)), "June": Notes(sheet(2))}
        self.notes, self.suffix, self.cleaning = self.sheets["May"], f".{self.kind}", Cleaning()
        self.marks, self.walk = None, []
        self.session = self.new_tab()
        source = as_file(self.kind, {name: notes.cells for name, notes in self.sheets.items()})
        self.session.update(opening.open_file, source)

    def teardown(self):
        self.folder.cleanup()
        self.walks.add((*self.walk,))

    def new_tab(self):
        return Session(Store(DiskStorage(Path(self.folder.name))))

    def place(self, row, column=None):
        return row + self.notes.first_row, column

    @property
    def listed(self):
        return self.session.view.filters.apply(self.session.queue)

    def partner(self, finding):
        queue = self.session.queue if finding.fix else []
        return next((f for f in queue if f.fix == finding.fix and f.cell != finding.cell), None)

    def press(self, made):
        shown = self.session.page_state
        self.session.update(changes.decide, made, shown)
        self.session.update(changes.decide, made, shown)  # as in a double click

    def accepted(self, finding):
        pair, swap = filter(None, [finding, self.partner(finding)]), finding.fix and object()
        return [Entry(self.place(*f.cell), "suggestion", f.suggestion, swap or None) for f in pair]

    @initialize(
        clean=st.sampled_from(["impute", "mark"]), k=PICK, mends=st.booleans(), marks=st.booleans()
    )
    def start(self, clean, k, mends, marks):
        """Faults hide where decisions meet, so a typed value, and often a swap, are there first."""
        self.choose_export(clean, False, False, False, f".{self.kind}", marks)
        if mends:
            self.decide_one(self.listed["fix"].argmax(), False, "suggestion")
        self.decide_one(k, False, "150")

    @rule(k=PICK, on_map=st.booleans(), action=ACTIONS | st.sampled_from(["7,25", "150", "0"]))
    def decide_one(self, k, on_map, action):
        session, notes, listed = self.session, self.notes, self.listed
        if on_map and notes.changed:
            row, column = list(notes.changed)[k % len(notes.changed)]
            cell = Cell(row - notes.first_row, column)
        elif on_map or not len(listed):
            cell = Cell(k % 24, 1 + k % 4)
        else:
            cell = listed.cells[k % len(listed)]
        place, name = self.place(*cell), session.table.names[cell.column]
        finding = session.queue.at(*cell).first()
        if place[0] in notes.dropped:
            with pytest.raises(ddc.InputError, match="dropped its row"):
                self.press([Decision(cell.row, name, "keep", note="again")])
        elif action == "ask":
            self.press(deciding.ask_about_cell(session.table, session.page_state, cell))
            if place not in notes.changed and place not in changes_in(notes.applied):
                notes.add([Entry(place, "ask")])
        elif action == "keep":
            self.press(deciding.keep_cell(session.table, session.page_state, cell))
            notes.keep(place)
        elif cell.column in notes.protected:
            with pytest.raises(ddc.InputError, match="protected"):
                self.press([Decision(cell.row, name, "blank")])
        elif action == "blank":
            self.press([Decision(cell.row, name, "blank")])
            notes.add([Entry(place, "blank")])
        elif action != "suggestion":
            value = typed_number(session.table, cell.column, action)
            self.press([Decision(cell.row, name, "value", value)])
            notes.add([Entry(place, "value", number(action))])
        elif finding and not pd.isna(finding.suggestion):
            self.press(deciding.use_suggestion(session.table, session.page_state, finding))
            entries = self.accepted(finding)
            free = [notes.changed.get(e.place, e.value) == e.value for e in entries[1:]]
            if all(free) and not notes.protected & {e.place[1] for e in entries}:
                notes.add(entries if entries[1:] or not finding.fix else [])

    @rule(ticks=st.sets(st.integers(0, 5)), action=ACTIONS, unfiltered=st.booleans())
    def decide_many(self, ticks, action, unfiltered):
        if unfiltered:
            self.set_filters(None, ANY, ANY)
        notes, listed = self.notes, self.listed
        ticked = sorted(k for k in ticks if k < len(listed))
        chosen, entries = listed.part(ticked) if ticked else listed, {}
        self.press(
            deciding.decide_many(self.session.table, self.session.page_state, chosen, action).made
        )

        def is_free(f):
            place = self.place(*f.cell)
            untouched = place not in notes.changed and place[0] not in notes.dropped
            wanted = f.cell in chosen.cells or place not in notes.standing
            blocked = f.column in notes.protected or f.skip_reason & SkipReason.CONTESTED
            return untouched and wanted and (action in UNCHANGING or not blocked)

        for finding in filter(is_free, chosen):
            if action != "suggestion":
                entries[self.place(*finding.cell)] = Entry(self.place(*finding.cell), action)
            elif not pd.isna(finding.suggestion) and self.place(*finding.cell) not in entries:
                other = self.partner(finding)
                if not finding.fix or (other and is_free(other)):
                    entries |= {entry.place: entry for entry in self.accepted(finding)}
        notes.add(list(entries.values()))

    @rule(row=st.sampled_from([4, 9, 20]), action=st.sampled_from(["drop", "keep"]))
    def decide_row(self, row, action):
        self.press([Decision(row, None, action)])
        self.notes.add([Entry(self.place(row), action)])

    @precondition(lambda self: not self.notes.answer)
    @rule(is_missing=st.booleans(), asks_first=st.booleans())
    def answer(self, is_missing, asks_first):
        session, notes, (row, column) = self.session, self.notes, ZEROS[1]
        if asks_first and (row, column) not in notes.standing and row not in notes.dropped:
            self.press([Decision(row - notes.first_row, session.table.names[column], "ask")])
            notes.add([Entry((row, column), "ask")])
        question, shown = Question(column, 0.0, len(ZEROS), ""), session.page_state
        answers = answering(session.table, [question], [0.0] * is_missing)
        for _ in range(2):
            session.update(changes.answer_question, answers, shown)
        notes.answer_with(Entry(ZEROS[0], "missing" if is_missing else "real", 0.0), ZEROS)

    @precondition(lambda self: self.notes.entries)
    @rule(k=PICK)
    def take_back(self, k):
        gone, shown = [k % len(self.notes.entries)], self.session.page_state
        for _ in range(2):
            self.session.update(changes.take_back, gone, shown)
        self.notes.take_back(gone)

    @precondition(lambda self: self.notes.past or self.notes.future)
    @rule(step=st.sampled_from(["undo", "redo"]))
    def retrace(self, step):
        # The notes' history ends where the sheet was opened.
        if self.notes.past if step == "undo" else self.notes.future:
            self.session.update(getattr(changes, step))
            getattr(self.notes, step)()

    @precondition(lambda self: self.notes.entries != self.notes.applied)
    @rule(k=PICK, then=st.sampled_from(["keep", None]))
    def run_again(self, k, then):
        self.session.update(changes.run_again)
        for notes in self.sheets.values():
            notes.applied = list(notes.entries)
        if then:
            self.decide_one(k, True, then)

    @rule(
        column=st.sampled_from([None, *COLUMNS]),
        direction=st.sampled_from([ANY, Direction.HIGH, Direction.LOW]),
        progress=st.sampled_from([ANY, *Progress]),
    )
    def set_filters(self, column, direction, progress):
        self.session.show(filters=Filters(column, direction, progress))

    @rule(
        clean=st.sampled_from(["mark", "leave", "blank", "impute"]),
        fill=st.booleans(),
        drop=st.booleans(),
        keep_codes=st.booleans(),
        suffix=st.sampled_from([".csv", ".xlsx"]),
        marks=st.sampled_from([None, True, False]),
    )
    def choose_export(self, clean, fill, drop, keep_codes, suffix, marks):
        self.cleaning = Cleaning(clean, fill, drop, keep_codes=keep_codes)
        self.suffix, self.marks = suffix, marks
        self.session.choose(cleaning=self.cleaning)

    @rule(highest=st.sampled_from([1000.0, 820.0]))
    def set_range(self, highest):
        ranges = {self.session.table.names[3]: (None, highest)}
        self.session.choose(column_options=ColumnOptions.of(ranges=ranges))
        self.notes.highest = {3: highest}

    @rule(
        change=st.sampled_from(
            [{"first_row": 0}, {"first_row": 1}, {"last_row": 25}, {"last_row": 30}]
            + [{"protected": each} for each in ({2}, {3}, set())]
        ),
        go_ahead=st.booleans(),
    )
    def read_again(self, change, go_ahead):
        session, notes, new = self.session, self.notes, replace(self.notes, **change)
        roles = {session.table.names[column]: "protected" for column in new.protected}
        options = {"header": [[], [1]][new.first_row], "last_row": new.last_row + 1, "roles": roles}
        session.update(opening.reread, **options)

        def misfits(entries):
            return [
                k
                for k, ((row, column), action, *_) in enumerate(entries)
                if not new.first_row <= row <= new.last_row
                or (column in new.protected and action not in UNCHANGING + ANSWERS)
            ]

        lost = misfits(notes.entries)
        assert bool(session.state.pending) == bool(lost)
        session.update(changes.confirm_pending, go_ahead)
        if go_ahead or not lost:
            same = (new.first_row, new.last_row) == (notes.first_row, notes.last_row)
            if lost or not same or any(map(misfits, notes.past + notes.future)):
                notes.forget_history()
            notes.become(notes.without(lost))
            vars(notes).update(change)

    @rule(name=st.sampled_from(["May", "June"]))
    def change_sheet_or_encoding(self, name):
        if self.kind == "csv":
            self.session.update(opening.reread, encoding={"May": "cp1252", "June": None}[name])
            return
        self.session.update(opening.open_sheet, name)
        if self.notes is not self.sheets[name]:
            self.notes = self.sheets[name]
            self.notes.forget_history()

    @rule(restart=st.booleans())
    def leave_memory(self, restart):
        key, store = self.session.key, self.session.store
        store.unload(store.held(key))
        if restart:
            self.session = self.new_tab()
            self.session.resume(key)
            self.notes.forget_history()

    def detected(self):
        """The library's result on the table as the notes say that it was analysed."""
        notes, corrected = self.notes, changes_in(self.notes.applied)
        rows = set(range(notes.first_row, notes.last_row + 1)) - drops_in(notes.applied)
        cells = ((i, *(corrected.get((i, j), notes.cells[i][j]) for j in COLUMNS)) for i in rows)
        return detected((*sorted(cells),), (*notes.highest.items(),), notes.answer == "missing")

    def expected(self, result, findings):
        """The dropped rows, the new values, the cells that are filled, and those only marked."""
        notes, cleaning, decided = self.notes, self.cleaning, self.notes.standing
        dropped = set(notes.dropped)
        if cleaning.drop_flagged_rows:
            worked_on = {*notes.changed, *notes.asked}
            skipped = {
                row for row, column in decided if column is None or (row, column) in worked_on
            }
            dropped |= set(result.flagged_rows.index[result.flagged_rows]) - skipped
        new = {place: value for place, value in notes.changed.items() if place[0] not in dropped}
        waiting = {p: f for p, f in findings.items() if p not in decided and p[0] not in dropped}

        def is_cleaned(f):
            has_value = not pd.isna(f.suggestion) and f.suggestion != f.value
            allowed = not f.skip_reason and f.column not in notes.protected
            return allowed and {"blank": True, "impute": has_value}.get(cleaning.clean)

        for place, finding in waiting.items():
            other = self.partner(finding)
            there = other and self.place(*other.cell)
            follows = other and (there in notes.changed if there in decided else is_cleaned(other))
            alone = not finding.fix or (not other and cleaning.clean == "blank")
            if is_cleaned(finding) and (alone or follows):
                new[place] = finding.suggestion if cleaning.clean == "impute" else None
        coded = ZEROS if notes.answer == "missing" else []
        filled = {
            (row, column): predicted
            for (row, column), predicted in result.predicted.stack().dropna().items()
            if cleaning.fill_missing
            and (notes.cells[row][column] is None or (row, column) in coded)
            if (row, column) not in decided and row not in dropped and column not in notes.protected
        }
        for row, column in set(coded) - {*decided, *filled} if not cleaning.keep_codes else ():
            if row <= notes.last_row and row not in dropped:
                new[row, column] = None
        marked = {*waiting, *(p for p in notes.asked if p[0] not in dropped)} - {*new, *filled}
        return dropped, new, filled, marked if cleaning.clean != "leave" else set()

    @property
    def has_marks(self):
        return self.cleaning.clean == "mark" if self.marks is None else self.marks

    def exported(self):
        """The cells of the exported table by row, and the places of its marks."""
        session = self.session
        content, said = session.export.file_with_notes(self.suffix, self.marks)
        index = {row[0]: i for i, row in enumerate(self.notes.cells)}
        if self.suffix == ".csv":
            separator = ";" if self.kind == "csv" else ","
            lines = list(csv.reader(io.StringIO(content.decode()), delimiter=separator))
            lines = {index[line[0]]: line for line in lines if line[0] in index}
            rows = {i: [number(text) for text in line[1:5]] for i, line in lines.items()}
            positions = self.session.table.positions
            names = {i: "".join(line[5:]).split("; ") for i, line in lines.items()}
            return (
                rows,
                {(i, positions[n]) for i in names for n in names[i] if n in positions},
                said,
            )
        book = load(content)
        for name, other in self.sheets.items():
            if other is not self.notes and self.kind == "xlsx":
                kept = {index[row[0]]: row for row in book[name].values if row[0] in index}
                assert not other.dropped & kept.keys()
                assert all(kept[i][j] == new for (i, j), new in other.changed.items() if i in kept)
        own = book[self.session.table.sheet or "in"]
        marked = [c for row in own for c in row if c.fill.fill_type]
        assert marked == [c for row in own for c in row if c.comment]
        assert "DDC changes" not in book or self.has_marks
        marks = {(index[own.cell(c.row, 1).value], c.column - 1) for c in marked}
        return {index[row[0]]: list(row[1:5]) for row in own.values if row[0] in index}, marks, said

    @invariant()
    def everything_agrees(self):
        session, notes, result = self.session, self.notes, self.detected()
        findings = {self.place(*f.cell): f for f in session.queue if f.check}
        numbers = {place for place, finding in findings.items() if finding.check != "text"}
        assert numbers == set(zip(result.findings["row"], result.findings["column"], strict=True))

        dropped, new, filled, marked = self.expected(result, findings)
        rows, marks, said = self.exported()
        in_table = set(range(notes.first_row, notes.last_row + 1))
        assert in_table - set(rows) == dropped
        # A column of marks names only findings, and none that was settled by a decision.
        changed = {*new, *filled}
        if self.suffix == ".csv":
            changed = {p for p in new if p in findings and p not in notes.standing}
        assert marks == (marked | changed if self.has_marks else set())
        for row in in_table - dropped:
            for column, value in zip(COLUMNS, rows[row], strict=True):
                if (row, column) in filled:
                    assert value == pytest.approx(filled[row, column], abs=0.051)
                    new[row, column] = value
                assert value == new.get((row, column), notes.cells[row][column])
        (other,) = (each for each in self.sheets.values() if each is not notes)
        if self.suffix == ".csv" and (other.changed or other.dropped):
            assert any("are not in it" in note for note in said)

        listed = {address_of(place): value for place, value in new.items()}
        preview = changes_list(session.table, session.plan.edits, 2000, with_marks=True)
        assert changes_in_list(preview.to_numpy().tolist()) == (listed, len(dropped), len(marked))

        waiting = sum(p not in notes.standing and p[0] not in notes.dropped for p in findings)
        report = report_html(Export([session.export.main])).decode().partition("</head>")[2]
        assert f"undecided: {waiting} of {len(findings)}." in report
        section = report.partition("<h2>Export</h2>")[2].partition("<h2>")[0]
        lines = [re.findall("<td>(.*?)</td>", line) for line in section.splitlines()]
        lines = [list(map(html.unescape, line)) for line in lines if len(line) == 6]
        assert changes_in_list(lines) == (listed, len(dropped), 0)
        assert re.search(rf"<strong>{len(new) or 'No'} (cell|value)", section)

        assert len(undecided(session.queue)) == session.plan.undecided == waiting
        assert len(session.decided) == len(notes.standing) + bool(notes.answer)
        queries = queries_list(session.project, session.outcome)["Cell"]
        assert sorted(queries) == sorted(map(address_of, notes.asked))
        assert counts_of(session.outcome).flagged_cells == len(numbers)
        on_map = MapCells(session.outcome).with_decisions(session.decided).states
        assert np.isin(on_map, (HIGH, LOW, OTHER)).sum() == waiting
        with_decisions = decided_findings(session.project, session.outcome)
        untouched = [
            p for p in findings if p not in {*notes.standing, *new} and p[0] not in dropped
        ]
        assert with_decisions["decision"].isna().sum() == len(untouched)
        new_values = with_decisions.dropna(subset="new_value").set_index("address")["new_value"]
        assert dict(new_values) == {at: value for at, value in listed.items() if value is not None}
        focus = focus_within(session.queue, self.listed, session.view.focus)
        assert focus in self.listed.cells if len(self.listed) else focus is None
        choices = self.cleaning, self.suffix, self.marks, session.view.filters
        self.walk.append((*(entry[:3] for entry in notes.entries), session.table.sheet, *choices))


def address_of(place):
    return f"{'ABCDE'[place[1]]}{place[0] + 1}"


def changes_in_list(lines):
    """The new values by address, and how many rows are dropped and how many cells marked."""
    afters = [(address, after.replace(",", "")) for address, _, _, _, after, _ in lines]
    new = {a: None if text == "(empty)" else float(text) for a, text in afters if text[-2:] != "d)"}
    texts = [text for _, text in afters]
    return new, texts.count("(dropped)"), sum(text.endswith("marked)") for text in texts)


@pytest.mark.parametrize("part", range(len(PARTS)))
@pytest.mark.parametrize("kind", ["csv", "xlsx"])
@pytest.mark.long
def test_the_export_holds_what_was_shown(kind, part):
    walks, steps = PARTS[part]
    wanted = walks if os.environ.get("CI") == "true" else walks * settings().max_examples // 250
    machine = type(f"Analyst_{kind}", (Analyst,), {"kind": kind, "walks": set()})
    # Each step writes a file and a report, so shrinking would take minutes.
    runs = settings(stateful_step_count=steps, phases=[Phase.generate])
    # Hypothesis repeats some walks, and only different ones count.
    for attempt in range(4):
        if missing := max(wanted - len(machine.walks), 0):
            seeded = seed(f"{kind} {part} {attempt}")(machine)
            run_state_machine_as_test(seeded, settings=settings(runs, max_examples=missing + 1))
    assert len(machine.walks) >= wanted
