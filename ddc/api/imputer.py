"""DDC as a scikit-learn transformer."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from ddc.analysis.prepare.screening import FEWEST_ROWS, screen
from ddc.api.detection import detect
from ddc.arrays import Floats
from ddc.methods.registry import checked_settings


class DDCImputer(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Replace deviating and missing cells by what the rest of their row predicts.

    The options are those of `ddc.detect`; `auto_transform=True` is its `transform="auto"`. In the
    columns and rows that DDC does not analyse, missing cells get the column's median, or 0 if it
    had no value. `fit` estimates everything, and `transform` nothing.
    """

    def __init__(
        self,
        method: str = "ddc",
        *,
        tolerance: float = 0.99,
        min_correlation: float = 0.5,
        combine: str = "mean",
        iterations: int = 1,
        neighbours: int = 100,
        auto_transform: bool = False,
    ) -> None:
        self.method = method
        self.tolerance = tolerance
        self.min_correlation = min_correlation
        self.combine = combine
        self.iterations = iterations
        self.neighbours = neighbours
        self.auto_transform = auto_transform

    def fit(self, X: Any, y: object = None) -> Self:
        """Fit the method to the rows of `X`. `y` is ignored."""
        options = self.get_params()
        transform = "auto" if options.pop("auto_transform") else None
        checked_settings(**options)
        rows = self._validated(X, ensure_min_samples=FEWEST_ROWS)
        self._medians = pd.DataFrame(rows).median().fillna(0).to_numpy()
        self._model = None
        if screen(np.ascontiguousarray(rows.T)).columns.size:
            options |= {"transform": transform, "time": False, "checks": ()}
            found = detect(pd.DataFrame(rows), **options)
            self._model = found.model
        return self

    def transform(self, X: Any) -> Floats:
        """Return `X` with its deviating and missing cells replaced."""
        check_is_fitted(self)
        rows = self._validated(X, reset=False)
        if self._model:
            rows = self._model.detect(pd.DataFrame(rows)).imputed.to_numpy()
        return np.where(np.isnan(rows), self._medians, rows)

    def _validated(self, X: Any, **options: object) -> Floats:
        checked = validate_data(self, X, dtype=np.float64, ensure_all_finite="allow-nan", **options)
        return np.asarray(checked)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags
