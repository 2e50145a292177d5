"""Learning: a change across visits, or regulation that is greater than under sham."""

from collections.abc import Sequence

import numpy as np

from vrbci.analysis.regulation import Estimate

# Two-sided. Three tests can show learning, each in one direction, so together they err less than 5 % of the time.
LEVEL = 0.025
FEWEST_VISITS = 4
_LARGEST_RHO = 0.9


def fit_line(places: np.ndarray, values: np.ndarray, least_variance: float = 0.0) -> Estimate:
    """Estimate the slope of three or more values, correcting its standard error for AR(1) residuals.

    `least_variance` is the noise that each value is known to have, in case a few fall on a line by luck.
    """
    count = len(values)
    offsets = places - places.mean()
    slope = offsets @ values / (offsets @ offsets)
    residuals = values - values.mean() - slope * offsets
    squares = residuals @ residuals
    rho = float(np.clip(residuals[1:] @ residuals[:-1] / (squares + 1e-12), 0, _LARGEST_RHO))
    effective_n = count * (1 - rho) / (1 + rho)
    variance = max(squares / (count - 2), least_variance) * count / effective_n
    return Estimate(float(slope), float(np.sqrt(variance / (offsets @ offsets))), max(2.0, effective_n - 2))


def change_across(visits: Sequence[Estimate | None]) -> Estimate | None:
    """Estimate the change from one visit to the next. None is a visit with no value, and too few visits give None."""
    known = {number: visit for number, visit in enumerate(visits) if visit is not None}
    if len(known) < FEWEST_VISITS:
        return None
    values = np.array([visit.value for visit in known.values()])
    noise = float(np.mean([visit.error**2 for visit in known.values()]))
    return fit_line(np.array(list(known), float), values, noise)


def pool(estimates: Sequence[Estimate]) -> Estimate:
    """Average estimates. The error is their own or that of their scatter, whichever is larger."""
    count = len(estimates)
    values = np.array([estimate.value for estimate in estimates])
    own_error = float(np.sqrt(sum(estimate.error**2 for estimate in estimates))) / count
    if count > 1:
        scatter_error = float(values.std(ddof=1) / np.sqrt(count))
        if scatter_error > own_error:
            return Estimate(float(values.mean()), scatter_error, count - 1)
    return Estimate(float(values.mean()), own_error, sum(estimate.freedom for estimate in estimates))


def difference(first: Estimate, second: Estimate) -> Estimate:
    """Subtract the second of two independent estimates from the first, as Welch's test does."""
    variance = first.error**2 + second.error**2
    spread = first.error**4 / first.freedom + second.error**4 / second.freedom
    freedom = variance**2 / spread if spread else 1.0
    return Estimate(first.value - second.value, float(np.sqrt(variance)), freedom)
