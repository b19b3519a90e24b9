"""From the `transform` option to a fitted transform for each column."""

from collections.abc import Hashable, Mapping
from typing import Any

from ddc.arrays import Floats
from ddc.checks.numeric.methods.settings import REFINED, Settings
from ddc.checks.numeric.prepare.selection import Selection
from ddc.checks.numeric.prepare.transforms import KINDS, NONE, Distribution, Transform
from ddc.errors import InputError, require_choice
from ddc.findings.inputs import positions_of

TransformOption = str | Mapping[Any, str | None] | None
# Keyed by a column's place among the analysed ones.
Transforms = Mapping[int, Transform]


def fit_transforms(selection: Selection, option: TransformOption) -> Transforms:
    if option is None or (isinstance(option, str) and option == NONE):
        return {}
    if isinstance(option, str) and option == "auto":
        return {
            j: advice.distribution.fit(advice.suggestion)
            for j, advice in enumerate(selection.advice)
            if advice.suggestion != NONE
        }
    if not isinstance(option, Mapping):
        raise InputError(
            f'transform cannot be {option!r}. Give "auto", or a kind for each column, '
            'such as {"Price": "log"}.'
        )
    places = {int(position): j for j, position in enumerate(selection.columns)}
    transforms = {}
    for name, kind in option.items():
        positions = positions_of(name, selection.frame, "transform")
        if kind is None or kind == NONE:
            continue
        require_choice(f'The transform of "{name}"', kind, (*KINDS, NONE))
        for j in (places[position] for position in positions if position in places):
            transforms[j] = _fit(Distribution(selection.values[j]), kind, name)
    return transforms


def _fit(distribution: Distribution, kind: str, name: Hashable) -> Transform:
    if obstacle := distribution.obstacle(kind):
        raise InputError(f'The {kind} transform cannot apply to "{name}": {obstacle}.')
    return distribution.fit(kind)


def still_skewed(
    selection: Selection, transforms: Transforms, settings: Settings
) -> dict[Hashable, str]:
    """The suggested kind of transform for each skewed column that has none, and needs one."""
    if settings.method == REFINED or selection.fitted_profile:
        return {}
    return {
        selection.names[j]: advice.suggestion
        for j, advice in enumerate(selection.advice)
        if advice.suggestion != NONE and j not in transforms
    }


def forward(values: Floats, transforms: Transforms) -> Floats:
    out = values.copy() if transforms else values
    for j, transform in transforms.items():
        out[j] = transform.forward(values[j])
    return out


def inverse(values: Floats, transforms: Transforms) -> Floats:
    out = values.copy() if transforms else values
    for j, transform in transforms.items():
        out[j] = transform.inverse(values[j])
    return out
