"""The error of a mean over frames that follow each other in time."""

import numpy as np

from percolab.curves import Array


def independent_count(series: Array) -> float:
    """Return how many independent values would give as good a mean; from 1 to their number n.

    That is about n/τ, where τ = 1 + 2 Σ c(t) is the integrated autocorrelation time. The sum takes
    pairs of lags while these are positive, since later ones are noise. Taking out the mean lowers
    every lag by the variance of that mean, which matters in a short series and is put back.
    """
    count, centred = len(series), series - series.mean()
    if count < 2 or np.ptp(series) <= 1e-12 * np.abs(series).max():
        return 1.0
    spectrum = np.fft.rfft(centred, 2 * count)
    correlation = np.fft.irfft(np.abs(spectrum) ** 2)[:count] / (centred @ centred)
    pairs = correlation[: count // 2 * 2].reshape(-1, 2).sum(axis=1)
    ended = np.flatnonzero(pairs <= 0)
    lags = 2 * int(ended[0] if len(ended) else len(pairs))
    time = 2 * correlation[:lags].sum() - 1
    # Without the mean, the lags within this window add up to less by this share of them.
    lost = 1 - (count - lags) * (count - lags + 1) / count**2
    return float(np.clip(1 + (count * (1 - lost)) / max(time, 1e-9), 2, count))


def error_of_mean(series: Array) -> tuple[float | None, float]:
    """Return the standard error √(Var / (m − 1)) of a series with m independent values, and m.

    The error is None if the values do not differ.
    """
    independent = independent_count(series)
    if independent == 1:
        return None, independent
    return float(np.sqrt(series.var() / (independent - 1))), independent
