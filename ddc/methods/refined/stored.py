"""A refined fit as a model file holds it. `width` is the number of columns throughout."""

import numpy as np
from msgspec import Struct, structs

from ddc.methods.equation import Equation, Product, Sum
from ddc.methods.refined.classifier import Classifier
from ddc.methods.refined.column_statistics import BINS, MOST_ZEROS, ColumnStatistics
from ddc.methods.refined.ensemble import Ensemble, exact_member
from ddc.methods.refined.kernels.similar_cells import OddCells
from ddc.methods.refined.kernels.sweeps import MOST_CELLS, Mixture
from ddc.methods.refined.members import Member
from ddc.methods.refined.model import RefinedFit, RowScale
from ddc.methods.refined.scales import KINDS, Scale
from ddc.methods.refined.splines import Spline
from ddc.methods.settings import Settings
from ddc.methods.storage import (
    Matrix,
    Vector,
    checked_array,
    checked_indices,
    checked_transform,
    decoded,
    with_none,
    without_none,
)
from ddc.methods.transforms import Transform


class MemberRecord(Struct):
    """A Member in a model file."""

    kind: str
    columns: list[int]
    log_weights: Vector
    means: Matrix
    precisions: list[Matrix]
    effects: Matrix


class _WeightedMemberRecord(MemberRecord):
    weights: Vector  # in each of its columns


class _ScaleRecord(Struct):
    transform: Transform | None
    centre: float
    spread: float


class _SumRecord(Struct, array_like=True):
    target: int
    terms: list[int]
    factors: Vector
    constant: float
    tolerance: float


class _ProductRecord(Struct, array_like=True):
    target: int
    terms: list[int]
    powers: Vector
    constant: float
    steps: Vector


class _SplineRecord(Struct, array_like=True):
    target: int
    source: int
    points: tuple[Vector, Vector, Vector]


class _OddCellsRecord(Struct, array_like=True):
    starts: list[int]
    places: Vector
    misses: Vector


class _ClassifierRecord(Struct):
    rate: float
    counts: list[list[int]]
    odd: _OddCellsRecord
    tails: Matrix
    steps: Vector
    roundness: Matrix
    repeats: list[tuple[Vector, Vector]]
    floors: list[float | None]


class _Constants(Struct, array_like=True):
    odds_shift: float
    poor_fit: float
    narrowing: float
    row_centre: float
    row_spread: float


class FitRecord(Struct):
    """A RefinedFit in a model file."""

    scales: dict[str, list[_ScaleRecord]]
    ties: list[float | None]
    without_ties: list[str]
    sentinels: Matrix
    dominant_sentinels: list[float | None]
    level_shares: Matrix
    members: list[_WeightedMemberRecord]
    equations: list[_SumRecord]
    products: list[_ProductRecord]
    strict: list[int]  # indices into the sums and then the products
    splines: list[_SplineRecord]
    neighbours: list[list[int]]
    correlations: Matrix
    constants: _Constants
    row_cells: float
    classifier: _ClassifierRecord | None


def store_fit(fit: RefinedFit) -> FitRecord:
    """Return the record of a fit."""
    ensemble = fit.ensemble
    # The record holds the sums before the products, so the strict ones are numbered anew.
    order = np.argsort([isinstance(found, Product) for found in ensemble.equations], kind="stable")
    return FitRecord(
        scales={kind: [*map(_store_scale, scales)] for kind, scales in ensemble.scales.items()},
        ties=with_none(ensemble.ties),
        without_ties=ensemble.without_ties,
        sentinels=ensemble.sentinels,
        dominant_sentinels=[ensemble.dominant_sentinels.get(j) for j in range(len(ensemble.ties))],
        level_shares=[shares.tolist() for shares in ensemble.level_shares],
        members=[
            _WeightedMemberRecord(**structs.asdict(store_member(member)), weights=weights.tolist())
            for member, weights in zip(ensemble.members, ensemble.weights, strict=True)
        ],
        equations=[_store_sum(found) for found in ensemble.equations if isinstance(found, Sum)],
        products=[
            _store_product(found) for found in ensemble.equations if isinstance(found, Product)
        ],
        strict=np.flatnonzero(np.isin(order, ensemble.strict)).tolist(),
        splines=[
            _SplineRecord(target=spline.target, source=spline.source, points=spline.points.tolist())
            for spline in ensemble.splines
        ],
        neighbours=fit.neighbours.tolist(),
        correlations=fit.correlations.tolist(),
        constants=_Constants(
            odds_shift=ensemble.odds_shift,
            poor_fit=ensemble.poor_fit,
            narrowing=ensemble.narrowing,
            row_centre=fit.row_scale.centre,
            row_spread=fit.row_scale.spread,
        ),
        row_cells=fit.row_scale.cells,
        classifier=_store_classifier(fit.classifier) if fit.classifier else None,
    )


def load_fit(data: object, settings: Settings, width: int) -> RefinedFit:
    """Return the fit that this JSON data holds, or raise a ValueError."""
    record = decoded(data, FitRecord)
    constants = record.constants
    links = (width, -1 if width > 1 else 0)
    return RefinedFit(
        settings=settings,
        ensemble=_load_ensemble(record, width),
        classifier=_load_classifier(record.classifier, width) if record.classifier else None,
        neighbours=checked_indices(record.neighbours, width, *links),
        correlations=checked_array(record.correlations, *links),
        row_scale=RowScale(
            centre=constants.row_centre, spread=constants.row_spread, cells=abs(record.row_cells)
        ),
    )


def _load_ensemble(record: FitRecord, width: int) -> Ensemble:
    shares = [checked_array(shares, positive=True) for shares in record.level_shares]
    members = [load_member(member, width, sum(map(len, shares))) for member in record.members]
    weights = [checked_array(member.weights, len(member.columns)) for member in record.members]
    pairs = zip(members, weights, strict=True)
    if len({j for member, weight in pairs for j in member.columns[weight > 0].tolist()}) < width:
        raise ValueError("a column has no model")
    equations: list[Equation] = [_load_sum(stored, width) for stored in record.equations]
    equations += [_load_product(stored, width) for stored in record.products]
    if any(exact_member(members, equation) is None for equation in equations):
        raise ValueError("an equation has no model")
    dominant = without_none(record.dominant_sentinels, width).tolist()
    return Ensemble(
        scales={
            kind: [_load_scale(record.scales[kind][j]) for j in range(width)] for kind in KINDS
        },
        ties=without_none(record.ties, width),
        sentinels=[record.sentinels[j] for j in range(width)],
        without_ties=[kind for kind in KINDS if kind in record.without_ties],
        level_shares=shares,
        members=members,
        weights=weights,
        equations=equations,
        odds_shift=record.constants.odds_shift,
        poor_fit=record.constants.poor_fit,
        narrowing=record.constants.narrowing,
        splines=[_load_spline(spline, width) for spline in record.splines],
        dominant_sentinels={j: value for j, value in enumerate(dominant) if not np.isnan(value)},
        strict=checked_indices(record.strict, len(equations)).tolist(),
    )


def store_member(member: Member) -> MemberRecord:
    """Return the record of a member."""
    return MemberRecord(
        kind=member.kind,
        columns=member.columns.tolist(),
        log_weights=member.mixture.log_weights.tolist(),
        means=member.mixture.means.tolist(),
        precisions=member.mixture.precisions.tolist(),
        effects=member.effects.tolist(),
    )


def load_member(record: MemberRecord, width: int, levels: int) -> Member:
    """Return a stored member of a table with this many columns and category levels."""
    columns = checked_indices(record.columns, width)
    components = len(record.log_weights)
    is_sized = components and len(columns) <= MOST_CELLS
    if record.kind not in KINDS or not is_sized or (np.diff(columns) <= 0).any():
        raise ValueError("a member is not valid")
    mixture = Mixture(
        log_weights=checked_array(record.log_weights, components),
        means=checked_array(record.means, components, len(columns)),
        precisions=checked_array(record.precisions, components, len(columns), len(columns)),
    )
    effects = checked_array(record.effects, levels, len(columns))
    return Member(kind=record.kind, columns=columns, mixture=mixture, effects=effects)


def _store_scale(scale: Scale) -> _ScaleRecord:
    return _ScaleRecord(transform=scale.transform, centre=scale.centre, spread=scale.spread)


def _load_scale(record: _ScaleRecord) -> Scale:
    return Scale(
        transform=checked_transform(record.transform) if record.transform else None,
        centre=record.centre,
        spread=float(checked_array(record.spread, positive=True)),
    )


def _store_sum(equation: Sum) -> _SumRecord:
    return _SumRecord(
        target=equation.target,
        terms=equation.terms.tolist(),
        factors=equation.factors.tolist(),
        constant=equation.constant,
        tolerance=equation.tolerance,
    )


def _load_sum(record: _SumRecord, width: int) -> Sum:
    return Sum(
        target=int(checked_indices(record.target, width)),
        terms=checked_indices(record.terms, width),
        factors=checked_array(record.factors, len(record.terms)),
        constant=record.constant,
        tolerance=record.tolerance,
    )


def _store_product(equation: Product) -> _ProductRecord:
    return _ProductRecord(
        target=equation.target,
        terms=equation.terms.tolist(),
        powers=equation.powers.tolist(),
        constant=equation.constant,
        steps=equation.steps.tolist(),
    )


def _load_product(record: _ProductRecord, width: int) -> Product:
    return Product(
        target=int(checked_indices(record.target, width)),
        terms=checked_indices(record.terms, width),
        powers=checked_array(record.powers, len(record.terms)),
        constant=record.constant,
        steps=checked_array(record.steps, len(record.terms) + 1, positive=True),
    )


def _load_spline(record: _SplineRecord, width: int) -> Spline:
    sources, _, noise = record.points
    checked_array(noise, positive=True)
    target, source = checked_indices([record.target, record.source], width).tolist()
    points = checked_array(record.points, 3, max(len(sources), 1))
    return Spline(target=target, source=source, points=points)


def _store_classifier(classifier: Classifier) -> _ClassifierRecord:
    statistics = classifier.statistics
    odd = classifier.statistics.odd
    return _ClassifierRecord(
        rate=classifier.rate,
        counts=statistics.counts.astype(np.int64).tolist(),
        odd=_OddCellsRecord(
            starts=odd.starts.tolist(), places=odd.places.tolist(), misses=odd.misses.tolist()
        ),
        tails=statistics.tails.tolist(),
        steps=statistics.steps.tolist(),
        roundness=statistics.roundness.tolist(),
        repeats=[repeats.tolist() for repeats in statistics.repeats],
        floors=with_none(statistics.floors),
    )


def _load_classifier(record: _ClassifierRecord, width: int) -> Classifier:
    size = len(record.odd.places)
    odd = OddCells(
        starts=checked_indices(record.odd.starts, size + 1, width + 1),
        places=checked_array(record.odd.places, size),
        misses=checked_array(record.odd.misses, size),
    )
    statistics = ColumnStatistics(
        counts=np.abs(checked_array(record.counts, width, BINS)),
        odd=odd,
        tails=np.abs(checked_array(record.tails, width, 3)),
        steps=checked_array(record.steps, width, positive=True),
        roundness=checked_array(record.roundness, width, MOST_ZEROS + 1, positive=True),
        repeats=[
            checked_array(record.repeats[j], 2, len(record.repeats[j][0])) for j in range(width)
        ],
        floors=without_none(record.floors, width, -np.inf),
    )
    return Classifier(statistics=statistics, rate=float(checked_array(record.rate, positive=True)))
