"""Learns a motor's speeds with no sensor but its current, from one cutout to the next."""

from math import hypot

from trackerd.axis.motor import MotorModel

_LEAST_DEG = 20.0
_LIKELY_SHARES = (0.3, 2.0)  # of the config's speed. Swapped wires can give any figure
_CUTOUT_UNCERTAINTY_DEG = 1.0


class StrokeTimer:
    """Adds up the time for which current flowed in each direction."""

    def __init__(self, model: MotorModel) -> None:
        self._model = model
        self.reset()

    def reset(self) -> None:
        """Some travel was not measured, so no speed can be learnt from these times."""
        self._from_deg: float | None = None
        self._efforts_s = {-1: 0.0, 1: 0.0}

    def add(self, way: int, effort_s: float) -> None:
        self._efforts_s[way] += effort_s

    def note_cutout(self, way: int, cutout_deg: float) -> None:
        model = self._model
        effort_s = self._efforts_s[way]
        back_s = self._efforts_s[-way]
        if self._from_deg is not None and effort_s * model.speeds[way].value > _LEAST_DEG:
            back = model.speeds[-way]
            travel_deg = abs(cutout_deg - self._from_deg) + back_s * back.value
            uncertainty_deg = hypot(_CUTOUT_UNCERTAINTY_DEG, back_s * back.uncertainty)
            if _LIKELY_SHARES[0] < travel_deg / effort_s / model.nominal_deg_s < _LIKELY_SHARES[1]:
                model.learn_speed(way, travel_deg, uncertainty_deg, effort_s)
        self.reset()
        self._from_deg = cutout_deg
