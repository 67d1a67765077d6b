"""Finds the days on which the pump ran dry: the temperature did not fall after the pulses.

The size of the fall is no measure of the gain, because it depends on how the thermistor is fitted.
"""

from collections.abc import Iterable, Sequence
from math import inf, sqrt
from typing import NamedTuple

from trackerd.analysis.cooling.regression import Regression, products
from trackerd.analysis.cooling.stretches import Stretch

_ROWS_BACK = 2  # a thermistor on the back of the panel shows a spray late
_ROWS_AFTER_SPRAY = 20
_FEWEST_SPRAYED_ROWS = 5
_FEWEST_SPARE_ROWS = 15  # more rows than the fit has inputs
_LEAST_SCATTER_C = 0.03  # the log keeps tenths of a degree
_SUSPECT_ERRORS = 3.0  # in standard errors
_CERTAIN_ERRORS = 4.0
_USUAL_LEAST_DROP_C = 0.5
_LEAST_DROP_C = 0.25  # of short pulses with a late thermistor. A dry pump can seem to give 0.1


class Drop(NamedTuple):
    """How far one row's usual spray lowers the temperature, and the standard error of that."""

    drop_c: float = 0.0
    error_c: float = inf

    @property
    def is_suspect(self) -> bool:
        return self.drop_c < _SUSPECT_ERRORS * self.error_c

    @property
    def shows_water(self) -> bool:
        return self.drop_c >= _CERTAIN_ERRORS * self.error_c

    def shows_no_water(self, other_days: "Drop") -> bool:
        most_c = self.drop_c + 2 * self.error_c
        if other_days.shows_water:
            return most_c < min(other_days.drop_c / 2, _USUAL_LEAST_DROP_C)
        return most_c < (_USUAL_LEAST_DROP_C if self.is_suspect else _LEAST_DROP_C)


def measure(stretches: Sequence[Stretch]) -> Drop:
    """Fits each row's temperature to the rows before it, the sunlight and the pump."""
    rows = [row for stretch in stretches for row in _rows(stretch)]
    sprays_s = [pump_s for stretch in stretches for pump_s in stretch.pumps_s if pump_s]
    if not rows or len(sprays_s) < _FEWEST_SPRAYED_ROWS:
        return Drop()
    inputs = len(rows[0]) - 2
    fit = Regression(products(rows, [1.0] * len(rows)), inputs)
    (pump_squares, cross), (_, temp_squares) = fit.residual_products
    spare_rows = len(rows) - inputs - 1
    if spare_rows < _FEWEST_SPARE_ROWS or pump_squares < 1e-6:
        return Drop()
    slope_c_s = cross / pump_squares
    variance = max((temp_squares - slope_c_s * cross) / spare_rows, _LEAST_SCATTER_C**2)
    usual_s = sum(sprays_s) / len(sprays_s)
    return Drop(-slope_c_s * usual_s, sqrt(variance / pump_squares) * usual_s)


def pooled(drops: Iterable[Drop]) -> Drop:
    """The mean of several days, in which the more precise days count for more."""
    weighted = [(drop.drop_c, drop.error_c**-2) for drop in drops]
    total = sum(weight for _, weight in weighted)
    if not total:
        return Drop()
    return Drop(sum(drop_c * weight for drop_c, weight in weighted) / total, total**-0.5)


def _rows(stretch: Stretch) -> Iterable[list[float]]:
    pumps_s = stretch.pumps_s
    for row in range(_ROWS_BACK, len(pumps_s)):
        if not any(pumps_s[max(row - _ROWS_AFTER_SPRAY, 0) : row + 1]):
            continue
        # With the earlier rows given as differences, the pump's own slope is the sum of them all.
        earlier_s = [pump_s - pumps_s[row] for pump_s in pumps_s[row - _ROWS_BACK : row]]
        yield [
            1.0,
            *stretch.temps_c[row - 2 : row],
            *stretch.lights_w[row - 2 : row + 1],
            *earlier_s,
            pumps_s[row],
            stretch.temps_c[row],
        ]
