"""A fitted ensemble, and its verdict on rows."""

from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, stdtrit

from ddc.compiled import Floats, Integers, Mask
from ddc.methods.fit import (
    Equation,
    Opinion,
    Scores,
    stored_numbers,
    stored_places,
    stored_transform,
)
from ddc.methods.refined.members import FREEDOM, Member
from ddc.methods.refined.scales import KINDS, RAW, Scale
from ddc.methods.settings import Settings
from ddc.robust.mixture import Mixture

_ROWS_AT_ONCE = 10_000
_LARGEST_Z = 1e4
# Past these log odds a member's voice grows slowly, so that none outshouts the rest.
_FIRM_ODDS = 3.0
_NOTABLE_ODDS, _CERTAIN_ODDS = -1.7, 9.0
_CLEAR_BLAME = 0.6
_CATEGORY_ERROR_RATE = 0.003


class Verdict(NamedTuple):
    """Rows × columns, in the input's units."""

    centre: Floats
    low: Floats
    high: Floats
    log_odds: Floats
    broken: Mask  # the likeliest culprit of an equation that does not hold
    likelihood: Floats  # of each row
    distance: Floats  # of each row's right cells from the centre
    category_odds: Floats  # rows × categories
    category_levels: Integers


@dataclass(frozen=True, eq=False)
class RefinedFit:
    settings: Settings
    scales: dict[str, list[Scale]]
    ties: Floats  # a column's overwhelming value, or NaN. Such cells are right, and not modelled.
    level_shares: list[Floats]  # for each category
    members: list[Member]
    weights: list[Floats]  # of each member in each of its columns
    neighbours: Integers
    correlations: Floats
    equations: list[Equation]
    odds_shift: float = 0.0  # from the assumed share of wrong cells to this table's
    poor_fit: float = -np.inf  # below this likelihood, a row's categories are questioned
    row_centre: float = 0.0
    row_spread: float = 1.0

    def predictors(self, column: int) -> tuple[Integers, Floats]:
        real = self.correlations[column] != 0
        return self.neighbours[column, real], self.correlations[column, real]

    def score(self, columns: Floats, codes: Integers) -> Scores:
        return self.scores_of(columns.T, self.judge(columns.T, codes.T))

    def scores_of(self, rows: Floats, verdict: Verdict) -> Scores:
        cutoff, odds = self.settings.cutoff, verdict.log_odds + self.odds_shift
        reach = np.where(rows > verdict.centre, verdict.high, verdict.low) - verdict.centre
        with np.errstate(over="ignore"):
            z = cutoff * ((rows - verdict.centre) / np.maximum(np.abs(reach), 1e-300))
        z = np.clip(z, -1e100, 1e100)
        flagged = ((odds > 0) & (np.abs(z) > cutoff)) | verdict.broken
        odds = np.where(verdict.broken, np.maximum(odds, 0) + _CERTAIN_ODDS, odds)
        # Inside its range a residual is the usual one. Outside, it grows with the odds of an error.
        sizes = (
            cutoff + np.logaddexp(0, np.nan_to_num(odds)) + expit(odds) * np.log1p(np.abs(z)) / 2
        )
        residuals = np.where(
            (np.abs(z) > cutoff) | (odds > _NOTABLE_ODDS), np.copysign(sizes, z), z
        )
        row_scores = (verdict.distance - self.row_centre) / self.row_spread
        return Scores(
            np.ascontiguousarray(residuals.T),
            np.ascontiguousarray(flagged.T),
            np.ascontiguousarray(verdict.centre.T),
            row_scores,
            row_scores > cutoff,
            verdict.category_odds.T,
            verdict.category_levels.T,
        )

    def opinion(self, columns: Floats, codes: Integers, flagged: Mask) -> Opinion:
        verdict = self.judge(columns.T, codes.T)
        probability = expit(verdict.log_odds + self.odds_shift)
        contested = verdict.broken & (probability < _CLEAR_BLAME)
        extreme = np.abs(self.standardised(columns.T, KINDS[0])) > self.settings.cutoff
        parts = (
            *verdict[:3],
            np.where(contested, np.nan, verdict.centre),
            probability,
            contested,
            extreme,
        )
        return Opinion(*(cells.T for cells in parts))

    def standardised(self, rows: Floats, kind: str) -> Floats:
        z = np.empty(rows.shape)
        for j, scale in enumerate(self.scales[kind]):
            z[:, j] = scale.forward(np.ascontiguousarray(rows[:, j]))
        return np.where(rows == self.ties, np.nan, np.clip(z, -_LARGEST_Z, _LARGEST_Z))

    def indicators(self, codes: Integers) -> Floats:
        """Centred, so that an unknown level has no effect."""
        parts = [
            ((own[:, None] == np.arange(len(shares))) - shares) * (own[:, None] >= 0)
            for own, shares in zip(codes.T, self.level_shares, strict=True)
        ]
        return np.hstack([np.empty((len(codes), 0)), *parts])

    def judge(self, rows: Floats, codes: Integers) -> Verdict:
        starts = range(0, max(len(rows), 1), _ROWS_AT_ONCE)
        parts = [
            self._judge(rows[at : at + _ROWS_AT_ONCE], codes[at : at + _ROWS_AT_ONCE])
            for at in starts
        ]
        return Verdict(*map(np.concatenate, zip(*parts, strict=True)))

    def _judge(self, rows: Floats, codes: Integers) -> Verdict:
        z = {kind: self.standardised(rows, kind) for kind in KINDS}
        category_odds, levels = self._question_categories(z[KINDS[0]], codes)
        indicators = self.indicators(np.where(category_odds > 0, levels, codes))
        votes = [member.judge(z[member.kind], indicators) for member in self.members]
        centre, low, high = self._ranges([cells for cells, _ in votes], rows.shape)
        odds = np.zeros(rows.shape)
        for member, weights, (cells, _) in zip(self.members, self.weights, votes, strict=True):
            odds[:, member.columns] += weights * _softened(cells[..., 3])
        tied = rows == self.ties
        odds[tied] = -_CERTAIN_ODDS
        centre = np.where(tied | (np.isnan(rows) & ~np.isnan(self.ties)), self.ties, centre)
        low, high = np.fmin(low, self.ties), np.fmax(high, self.ties)
        totals = [votes[k][1] for k in self._plain_members(KINDS[0])]
        likelihood, distance, cells = np.sum(totals, axis=0).T
        verdict = Verdict(
            *(centre, low, high, odds, np.zeros(rows.shape, dtype=bool)),
            *(likelihood / np.maximum(cells, 1), np.cbrt(distance / np.maximum(cells, 1))),
            *(category_odds, levels),
        )
        if self.equations:
            linear = np.full(rows.shape, -np.inf)
            for k in self._plain_members(RAW):
                linear[:, self.members[k].columns] = np.nan_to_num(votes[k][0][..., 3], nan=-np.inf)
            self._apply_equations(rows, linear, verdict)
        return verdict

    def _plain_members(self, kind: str) -> list[int]:
        """Those with one component: together they cover each column once."""
        taken: set[int] = set()
        chosen = []
        for k, member in enumerate(self.members):
            if member.kind == kind and taken.isdisjoint(member.columns.tolist()):
                taken.update(member.columns.tolist())
                chosen.append(k)
        return chosen

    def _ranges(self, votes: list[Floats], shape: tuple[int, ...]) -> Floats:
        """Each cell's centre, low and high: the weighted median of the members' own."""
        level = (1 + self.settings.tolerance) / 2
        quantiles = stdtrit(
            FREEDOM + np.arange(max(len(m.columns) for m in self.members) + 1), level
        )
        voices: list[list[tuple[Floats, float]]] = [[] for _ in range(shape[1])]
        for member, weights, cells in zip(self.members, self.weights, votes, strict=True):
            reach = cells[..., 1] * quantiles[(cells[..., 2] - FREEDOM).astype(int)]
            ends = cells[..., 0] + np.array([0, -1, 1])[:, None, None] * reach
            for k, j in enumerate(member.columns):
                voices[j].append(
                    (self.scales[member.kind][j].inverse(ends[..., k].ravel()), weights[k])
                )
        found = np.empty((3, *shape))
        for j, own in enumerate(voices):
            values, weights = np.array([v for v, _ in own]), np.array([w for _, w in own])
            order = values.argsort(axis=0)
            middle = (weights[order].cumsum(axis=0) >= 0.5).argmax(axis=0)
            every = np.arange(values.shape[1])
            found[..., j] = values[order[middle, every], every].reshape(3, -1)
        return found

    def _question_categories(self, z: Floats, codes: Integers) -> tuple[Floats, Integers]:
        """The log odds that another level is the right one, and the likeliest such level."""
        odds, levels = np.full(codes.shape, -np.inf), codes.copy()
        if not codes.size:
            return odds, levels
        members = [self.members[k] for k in self._plain_members(KINDS[0])]

        def likelihood(rows: Floats, own: Integers) -> Floats:
            # Blocks of related columns tell much the same, so they are averaged.
            indicators = self.indicators(own)
            return np.asarray(np.mean([m.judge(rows, indicators)[1] for m in members], axis=0))

        fits = likelihood(z, codes)
        suspects = np.flatnonzero(fits[:, 0] / np.maximum(fits[:, 2], 1) < self.poor_fit)
        for c, shares in enumerate(self.level_shares):
            rows = suspects[codes[suspects, c] >= 0]
            changed = np.repeat(codes[None, rows], len(shares), axis=0)
            changed[..., c] = np.arange(len(shares))[:, None]
            others = likelihood(
                np.tile(z[rows], (len(shares), 1)), changed.reshape(-1, codes.shape[1])
            )
            others = others[:, 0].reshape(len(shares), -1) + np.log(shares)[:, None]
            others[codes[rows, c], np.arange(len(rows))] = -np.inf
            # A wrong level is taken to be as common among errors as among right ones.
            odds[rows, c] = (
                np.logaddexp.reduce(others, axis=0) - fits[rows, 0] + np.log(_CATEGORY_ERROR_RATE)
            )
            levels[rows, c] = others.argmax(axis=0)
        # One wrong category is enough to explain a row.
        return np.where(odds == odds.max(axis=1, keepdims=True), odds, -np.inf), levels

    def _apply_equations(self, rows: Floats, linear: Floats, verdict: Verdict) -> None:
        """Cells that satisfy an equation vouch for each other. Where one fails, a cell is wrong."""
        gaps = [equation.gaps(rows) for equation in self.equations]
        vouched = np.zeros(rows.shape, dtype=bool)
        for equation, gap in zip(self.equations, gaps, strict=True):
            vouched[:, equation.columns] |= (np.abs(gap) <= equation.tolerance)[:, None]
        verdict.log_odds[vouched] -= _FIRM_ODDS
        for equation, gap in zip(self.equations, gaps, strict=True):
            columns, factors = equation.columns, equation.signed_factors
            failing = np.flatnonzero(np.abs(gap) > 2 * equation.tolerance)
            block = np.ix_(failing, columns)
            blame = expit(np.clip(linear[block] - _CERTAIN_ODDS * vouched[block], -500, 500))
            blame /= np.maximum(blame.sum(axis=1, keepdims=True), 1e-300).clip(max=1)
            blame = blame.clip(1e-6, 1 - 1e-6)
            verdict.log_odds[block] = np.log(blame / (1 - blame)) - self.odds_shift
            # With two culprits, the equation cannot give either its right value.
            alone = (blame > 0.5).sum(axis=1) <= 1
            verdict.broken[failing[alone], columns[blame.argmax(axis=1)[alone]]] = True
            gap_but_for = equation.gaps(np.nan_to_num(rows))
            solvable = (np.isnan(rows[:, columns]).sum(axis=1) == 1)[:, None] & np.isnan(
                rows[:, columns]
            )
            i, k = np.nonzero(
                verdict.broken[:, columns] & (np.abs(gap) > equation.tolerance)[:, None] | solvable
            )
            solved = np.nan_to_num(rows[i, columns[k]]) - gap_but_for[i] / factors[k]
            for cells, side in zip(verdict[:3], (0, -1, 1), strict=True):
                cells[i, columns[k]] = solved + side * equation.tolerance / np.abs(factors[k])

    def record(self) -> dict[str, Any]:
        return {
            "scales": {kind: [asdict(s) for s in own] for kind, own in self.scales.items()},
            "ties": [None if np.isnan(tie) else tie for tie in self.ties.tolist()],
            "level_shares": [shares.tolist() for shares in self.level_shares],
            "members": [
                {"kind": m.kind, "columns": m.columns.tolist(), "weights": weights.tolist()}
                | {name: getattr(m.mixture, name).tolist() for name in Mixture._fields[:3]}
                | {"effects": m.effects.tolist()}
                for m, weights in zip(self.members, self.weights, strict=True)
            ],
            "neighbours": self.neighbours.tolist(),
            "correlations": self.correlations.tolist(),
            "equations": [[np.asarray(part).tolist() for part in each] for each in self.equations],
            "constants": [self.odds_shift, self.poor_fit, self.row_centre, self.row_spread],
        }

    @classmethod
    def restored(cls, record: dict[str, Any], settings: Settings, width: int) -> "RefinedFit":
        shares = [stored_numbers(each, positive=True) for each in record["level_shares"]]
        members = [_stored_member(each, width, sum(map(len, shares))) for each in record["members"]]
        return cls(
            settings,
            {
                kind: [_stored_scale(record["scales"][kind][j]) for j in range(width)]
                for kind in KINDS
            },
            np.array(record["ties"], dtype=np.float64).reshape(width),
            shares,
            members,
            [stored_numbers(r["weights"], len(r["columns"])) for r in record["members"]],
            stored_places(record["neighbours"], width).reshape(width, -1 if width > 1 else 0),
            stored_numbers(record["correlations"]).reshape(width, -1 if width > 1 else 0),
            [
                Equation(
                    int(stored_places(target, width)),
                    stored_places(terms, width),
                    stored_numbers(factors, len(terms)),
                    float(constant),
                    float(tolerance),
                )
                for target, terms, factors, constant, tolerance in record["equations"]
            ],
            *stored_numbers(record["constants"], 4).tolist(),
        )


def _softened(log_odds: Floats) -> Floats:
    size = np.abs(log_odds)
    return np.copysign(
        np.minimum(size, _FIRM_ODDS + np.log1p(np.maximum(size - _FIRM_ODDS, 0))), log_odds
    )


def _stored_scale(record: dict[str, Any]) -> Scale:
    transform = record["transform"] and stored_transform(record["transform"])
    spread = float(stored_numbers(record["spread"], positive=True))
    return Scale(transform, float(stored_numbers(record["centre"])), spread)


def _stored_member(record: dict[str, Any], width: int, levels: int) -> Member:
    columns, count = stored_places(record["columns"], width), len(record["log_weights"])
    if record["kind"] not in KINDS or not count:
        raise ValueError("a member is not valid")
    mixture = Mixture(
        stored_numbers(record["log_weights"], count),
        stored_numbers(record["means"], count, len(columns)),
        stored_numbers(record["precisions"], count, len(columns), len(columns)),
        FREEDOM,
    )
    return Member(
        record["kind"], columns, mixture, stored_numbers(record["effects"], levels, len(columns))
    )
