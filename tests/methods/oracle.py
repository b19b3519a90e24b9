"""DDC in plain NumPy, step by step. It shares no code with the package."""

import numpy as np
from scipy.special import erf
from scipy.stats import chi2

KAPPA = 1.482602218505602


def location(x):
    x = x[np.isfinite(x)]
    v = (x - np.median(x)) / (3 * np.median(abs(x - np.median(x))))
    return np.average(x, weights=np.where(abs(v) < 1, (1 - v**2) ** 2, 0))


def scale(y):
    y = y[np.isfinite(y)]
    s = KAPPA * np.median(abs(y))
    if s == 0:
        return 0.0
    return s * np.sqrt(np.minimum((y / s) ** 2, 2.8433526444973292).mean() / 0.8444712050826245)


def correlation(a, b, tolerance):
    both = np.isfinite(a + b)
    a, b = a[both], b[both]
    if len(a) <= 3:
        return 0.0
    r = np.clip((scale(a + b) ** 2 - scale(a - b) ** 2) / 4, -0.99, 0.99)
    kept = (a**2 - 2 * r * a * b + b**2) / (1 - r**2) < chi2.ppf(tolerance, 2)
    a, b = a[kept], b[kept]
    return a @ b / np.sqrt((a @ a) * (b @ b)) if kept.any() else 0.0


def slope(y, x, cutoff):
    with np.errstate(all="ignore"):
        ratios = (y / x)[np.isfinite(y / x)]
    if len(ratios) <= 3:
        return 0.0
    errors = y - np.clip(np.median(ratios), -2, 2) * x
    kept = abs(errors) <= cutoff * scale(errors)
    return x[kept] @ y[kept] / (x[kept] @ x[kept]) if x[kept].any() else 0.0


def combined(terms, weights, rule):
    present = np.isfinite(terms)
    terms = terms[present]
    weights = weights[present]
    if not len(terms):
        return np.nan
    if rule == "mean":
        return np.average(terms, weights=weights)
    order = np.argsort(terms)
    passed = np.cumsum(weights[order]) / weights.sum()
    return (terms[order][passed >= 0.5 - 1e-13][0] + terms[order][passed > 0.5 + 1e-13][0]) / 2


def predict(z, terms, weights, rule, cutoff):
    guess = np.array([combined(row, weights, rule) for row in terms])
    fitted = np.nan_to_num(slope(z, guess, cutoff) * guess)
    return fitted, scale(z - fitted)


def ddc(x, tolerance=0.99, min_correlation=0.5, combine="mean", iterations=1, neighbours=100):
    """Residuals, predictions and row scores of a screened rows × columns array."""
    cutoff = np.sqrt(chi2.ppf(tolerance, 1))
    d = x.shape[1]
    m = np.array([location(column) for column in x.T])
    s = np.array([scale(column) for column in (x - m).T])
    z = (x - m) / s
    u = np.where(abs(z) > cutoff, np.nan, z)
    links = []
    for j in range(d):
        cors = {h: abs(correlation(u[:, j], u[:, h], tolerance)) for h in range(d) if h != j}
        best = sorted(cors, key=cors.get, reverse=True)[:neighbours]
        best = [h for h in best if cors[h] >= min_correlation]
        slopes = [slope(u[:, j], u[:, h], cutoff) for h in best]
        links.append(([j, *best], np.array([1, *slopes]), np.array([1, *map(cors.get, best)])))
    for _ in range(iterations):
        fitted = np.nan_to_num(u)
        residuals = z.copy()
        for j, (sources, slopes, weights) in enumerate(links):
            if len(sources) > 1:
                fitted[:, j], spread = predict(
                    z[:, j], u[:, sources] * slopes, weights, combine, cutoff
                )
                if spread < 1e-6:
                    unflagged = np.where(abs(z) > cutoff, np.nan, z)[:, sources] * slopes
                    _, spread = predict(z[:, j], unflagged, weights, "mean", cutoff)
                residuals[:, j] = (z[:, j] - fitted[:, j]) / spread
        u[abs(residuals) > cutoff] = np.nan
    t = np.nanmean(erf(abs(residuals) / np.sqrt(2)), axis=1)
    spread = KAPPA * np.median(abs(t - np.median(t)))
    return residuals, m + s * fitted, (t - np.median(t)) / (spread if spread > 1e-6 else 1)
