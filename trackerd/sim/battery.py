"""A lead-acid battery, charged by the array and drawn on by everything else."""

from trackerd.config.meters import Battery
from trackerd.physics.geometry import clamp
from trackerd.sim.flaws import BatteryFlaws

_EMPTY_V, _FULL_V, _MOST_V = 11.5, 12.8, 14.4  # for six cells
_CHARGING_V_PER_C = 4.0  # for a charge of its whole capacity in an hour


class SimBattery:
    """Of 12, 24 or 48 V, whichever suits the config's thresholds."""

    def __init__(self, config: Battery, flaws: BatteryFlaws) -> None:
        self._scale = max(round(config.low_v / 12), 1)
        self._flaws = flaws
        self._net_w = 0.0
        self.charge_share = flaws.charge_share

    def step(self, step_s: float, array_w: float, own_use_w: float) -> None:
        self._net_w = array_w - own_use_w - self._flaws.load_w
        added = self._net_w * step_s / 3600 / self._flaws.capacity_wh
        self.charge_share = clamp(self.charge_share + added, 0.0, 1.0)

    def volts(self, *, loaded: bool, flat: bool) -> float:
        volts = _EMPTY_V
        if not flat:
            volts += (_FULL_V - _EMPTY_V) * self.charge_share
            volts += _CHARGING_V_PER_C * self._net_w / self._flaws.capacity_wh * self.charge_share
        sag_share = self._flaws.sag_share if loaded else 0.0
        return min(volts, _MOST_V) * (1 - sag_share) * self._scale
