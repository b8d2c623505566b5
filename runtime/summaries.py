"""Means, spreads and intervals of draws."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..compiler.numeric import Array


@dataclass(frozen=True)
class Summary:
    """One quantity over the draws. A single draw has no `sd` and no `mc_error`."""

    mean: float
    sd: float | None
    low: float  # the 2.5% quantile
    high: float  # the 97.5% quantile
    mc_error: float | None  # the standard error of the mean


def summarise(values: Array) -> Summary:
    ordered = np.sort(values)
    count, middle = len(ordered), float(ordered[len(ordered) // 2])
    low, high = (_quantile(ordered, share) for share in (0.025, 0.975))
    # Measured from a draw, a constant has exactly its own mean and no spread. Scaled, the squares cannot overflow.
    scale = float(max(ordered[-1] - middle, middle - ordered[0])) or 1.0
    ordered -= middle
    ordered /= scale
    mean = middle + scale * float(ordered.mean())
    if count == 1:
        return Summary(mean, None, low, high, None)
    sd = scale * float(ordered.std(ddof=1))
    return Summary(mean, sd, low, high, sd / count**0.5)


def _quantile(ordered: Array, share: float) -> float:
    """As `np.quantile` and R give it, which take several times as long as the sort."""
    position, part = divmod(share * (len(ordered) - 1), 1)
    below, above = float(ordered[int(position)]), float(ordered[min(int(position) + 1, len(ordered) - 1)])
    return below + part * (above - below)
