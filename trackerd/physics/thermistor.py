"""An NTC thermistor in a divider. Both curves have the form 1/T = a + b ln R + c (ln R)³."""

from math import exp, log
from typing import NamedTuple


class Curve(NamedTuple):
    """An NTC's Steinhart-Hart coefficients."""

    a: float
    b: float
    c: float

    @classmethod
    def from_beta(cls, r25_ohm: float, beta_k: float) -> "Curve":
        return cls(1 / 298.15 - log(r25_ohm) / beta_k, 1 / beta_k, 0.0)

    def temperature_c(self, ohm: float) -> float:
        x = log(ohm)
        return 1 / (self.a + self.b * x + self.c * x**3) - 273.15

    def resistance_ohm(self, temp_c: float) -> float:
        wanted = 1 / (temp_c + 273.15) - self.a
        x = wanted / self.b
        for _ in range(6 if self.c else 0):
            x -= (self.b * x + self.c * x**3 - wanted) / (self.b + 3 * self.c * x * x)
        return exp(x)


def divider_ohm(ratio: float, series_ohm: float, low_side: bool) -> float:
    """The thermistor's resistance from the input's share of the supply."""
    return series_ohm * (ratio / (1 - ratio) if low_side else (1 - ratio) / ratio)


def divider_ratio(ohm: float, series_ohm: float, low_side: bool) -> float:
    return (ohm if low_side else series_ohm) / (ohm + series_ohm)
