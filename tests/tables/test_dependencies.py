"""The search for dependents and precedents agrees with a look at every pair of formulas."""

import random

import pytest

from ddc.formats.addresses import Area, Cell, address
from ddc.formats.formulas.book import BookFormulas
from ddc.formats.formulas.dependencies import BookCell, Dependencies
from ddc.formats.formulas.formula import Formula


def closure(start, leads_to, everything):
    found, waiting = set(), list(start)
    while waiting:
        one = waiting.pop()
        new = {other for other in everything - found if leads_to(one, other)}
        found |= new
        waiting += new
    return found


@pytest.mark.parametrize("seed", range(30))
def test_both_searches_find_what_the_slow_one_does(seed):
    rng = random.Random(seed)

    def cell():
        return Cell(rng.randrange(70), rng.randrange(20))

    def reference():
        row, column = cell()
        corners = address(row, column), address(row + rng.randrange(12), column + rng.randrange(5))
        return rng.choice(
            [corners[0], ":".join(corners), ":".join(corners), f"{row + 1}:{row + 1}"]
        )

    reads = {cell(): [reference() for _ in range(2)] for _ in range(60)}
    formulas = {at: Formula.at(at, "+".join(areas)) for at, areas in reads.items()}
    dependencies = Dependencies.of(BookFormulas({"Sheet": formulas}))

    def is_read_by(at, formula):
        return any(Area.of(area).overlaps(Area.at(at)) for area in reads[formula])

    changed = [cell() for _ in range(8)]
    found = dependencies.dependents(BookCell("Sheet", at) for at in changed)
    assert {where.cell for where in found} == closure(changed, is_read_by, set(reads))
    last = rng.choice(list(reads))
    found = dependencies.precedents(dependencies.steps[BookCell("Sheet", last)].reads, gone=())
    expected = closure([last], lambda formula, at: is_read_by(at, formula), set(reads))
    assert {where.cell for where in found} == expected


@pytest.mark.parametrize("step", [1, -1])
def test_a_long_chain_is_followed_in_either_direction(step):
    rows = range(1, 3001)
    formulas = {Cell(row, 0): Formula.at(Cell(row, 0), address(row + step, 0)) for row in rows}
    dependencies = Dependencies.of(BookFormulas({"Sheet": formulas}))
    start = BookCell("Sheet", Cell(3001 if step == 1 else 0, 0))
    assert len(dependencies.dependents([start])) == 3000
