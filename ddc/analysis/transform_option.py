"""Fit the transforms that the `transform` option asks for, and apply or undo them."""

from collections.abc import Hashable, Mapping
from typing import Any

from ddc.analysis.selection import Selection
from ddc.arrays import Floats
from ddc.errors import InputError, require_choice
from ddc.findings.inputs import positions_of
from ddc.methods.method import Method
from ddc.methods.transforms import KINDS, NONE, Distribution, Transform

TransformOption = str | Mapping[Any, str | None] | None
# Keyed by a column's analysed index.
Transforms = Mapping[int, Transform]


def fit_transforms(selection: Selection, option: TransformOption, lenient: bool) -> Transforms:
    """Fit the transforms that the option asks for. If `lenient`, skip those that cannot apply."""
    if option is None or (isinstance(option, str) and option == NONE):
        return {}
    if isinstance(option, str) and option == "auto":
        advice = selection.advice
        suggested = _suggested(selection)
        return {j: advice[j].distribution.fit(kind) for j, kind in suggested.items()}
    if not isinstance(option, Mapping):
        raise InputError(
            f'transform cannot be {option!r}. Give "auto", or a kind for each column, '
            'such as {"Price": "log"}.'
        )
    transforms = {}
    for name, kind in option.items():
        if lenient and name not in selection.names:
            continue
        analysed = selection.analysed_column[positions_of(name, selection.frame, "transform")]
        if kind is None or kind == NONE:
            continue
        require_choice(f'The transform of "{name}"', kind, (*KINDS, NONE))
        for j in analysed[analysed >= 0].tolist():
            distribution = Distribution(selection.values[j])
            if not (obstacle := distribution.obstacle(kind)):
                transforms[j] = distribution.fit(kind)
            elif not lenient:
                raise InputError(f'The {kind} transform cannot apply to "{name}": {obstacle}.')
    # A project lists its transforms in the order of the columns, whichever was chosen first.
    return dict(sorted(transforms.items())) if lenient else transforms


def lapsed_transforms(
    selection: Selection, transforms: Transforms, kinds: Mapping[Hashable, str]
) -> list[str]:
    """A sentence on each chosen transform that no longer applies to its column."""
    positions = {name: k for k, name in enumerate(selection.frame.columns)}
    notes = []
    for name, kind in kinds.items():
        if name not in positions:
            why = "the table has no such column"
        elif (j := int(selection.analysed_column[positions[name]])) < 0:
            why = f"the column is not analysed, as {selection.left_out_columns[positions[name]]}"
        elif j not in transforms:
            why = str(Distribution(selection.values[j]).obstacle(kind))
        else:
            continue
        notes.append(f'The {kind} transform of "{name}" no longer applies: {why}.')
    return notes


def still_skewed(
    selection: Selection, transforms: Transforms, method: Method
) -> dict[Hashable, str]:
    """The suggested kind of transform for each skewed column that has none, and needs one."""
    if method.chooses_scales or selection.fitted_profile:
        return {}
    return {
        selection.names[j]: kind for j, kind in _suggested(selection).items() if j not in transforms
    }


def _suggested(selection: Selection) -> dict[int, str]:
    return {
        j: advice.suggestion
        for j, advice in enumerate(selection.advice)
        if advice.suggestion != NONE
    }


def forward(values: Floats, transforms: Transforms) -> Floats:
    """Apply the transforms to columns × rows."""
    transformed = values.copy() if transforms else values
    for j, transform in transforms.items():
        transformed[j] = transform.forward(values[j])
    return transformed


def inverse(values: Floats, transforms: Transforms) -> Floats:
    """Undo the transforms on columns × rows."""
    restored = values.copy() if transforms else values
    for j, transform in transforms.items():
        restored[j] = transform.inverse(values[j])
    return restored
