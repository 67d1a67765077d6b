"""The trend of the performance ratio with heat allowed for, which dust and the season cause."""

from itertools import pairwise
from math import sqrt
from statistics import fmean, linear_regression

from trackerd.analysis.period import Day

_FEWEST_DAYS = 7
_WIDEST_MARGIN_PCT = 10  # a slope that exceeds a wider margin comes from snow or a fault
_NORMAL_99_PCT = 2.576


def trend(days: list[Day]) -> dict[str, float | None]:
    """In points a month. The slope is given only if its range is narrow and excludes zero."""
    bright = [d for d in days if d.light.rated_hot_w and d.light.kind in ("sunny", "partly_cloudy")]
    slope = None
    low = None
    high = None
    if len(bright) >= _FEWEST_DAYS:
        months = [day.date.toordinal() / 30 for day in bright]
        ratios_pct = [100 * day.light.power_w / day.light.rated_hot_w for day in bright]
        fitted, margin = slope_and_margin(months, ratios_pct)
        low, high = round(fitted - margin, 1), round(fitted + margin, 1)
        if (low > 0 or high < 0) and margin <= _WIDEST_MARGIN_PCT:
            slope = round(fitted, 1)
    return {
        "performance_trend_pct_per_month": slope,
        "performance_trend_low_pct_per_month": low,
        "performance_trend_high_pct_per_month": high,
    }


def slope_and_margin(xs: list[float], ys: list[float]) -> tuple[float, float]:
    """A 99% range. Errors that last from one day to the next count as fewer days."""
    slope, intercept = linear_regression(xs, ys)
    errors = [y - slope * x - intercept for x, y in zip(xs, ys, strict=True)]
    squares = sum(error**2 for error in errors)
    correlation = sum(a * b for a, b in pairwise(errors)) / squares if squares else 0.0
    correlation += (2 + 4 * correlation) / len(xs)  # a short series understates it
    correlation = min(max(correlation, 0.0), 0.95)
    freedom = max(len(xs) * (1 - correlation) / (1 + correlation) - 2, 1)
    middle = fmean(xs)
    standard_error = sqrt(squares / freedom / sum((x - middle) ** 2 for x in xs))
    return slope, _student_t(_NORMAL_99_PCT, freedom) * standard_error


def _student_t(z: float, freedom: float) -> float:
    """Fisher's series, from the normal quantile. Under 3 degrees of freedom it is too small."""
    return z + (z**3 + z) / (4 * freedom) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * freedom**2)
