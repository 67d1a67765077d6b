"""Records what really happened in a simulation, and sums it up."""

from collections import Counter
from datetime import datetime
from typing import Any, TextIO

from trackerd.physics.geometry import angle_between_deg, tilt_and_azimuth
from trackerd.sim.world import World
from trackerd.storage.events import Event

HEADER = (
    "time,surface_tilt_deg,surface_azimuth_deg,panel_temp_c,power_w,motor_starts,pump_on_s,"
    "energy_wh,dry_panel_temp_c"
)
_SCORED_OVER_DEG = 12.0


class Recorder:
    """One row a minute: the state at its start, and the counts over it."""

    def __init__(self, world: World, file: TextIO) -> None:
        self._world = world
        self._file = file
        self._zone = world.config.site.zone
        self._errors: Counter[int] = Counter()  # hundredths of a degree, so memory stays flat
        self._faults: Counter[str] = Counter()
        self._stows = 0
        self._minutes = 0
        self._before = self._counts()
        file.write(f"{HEADER}\n")
        self._open_row()

    def note(self, event: Event) -> None:
        if event["level"] == "error":
            self._faults[event.get("fault", "internal")] += 1
        self._stows += event.get("mode") == "wind_stow"

    def tick(self) -> None:
        if (self._world.unix_s() + 15) % 60 < 30:
            self.close_row()
            self._open_row()

    def close_row(self) -> None:
        self._world.advance()
        counts = self._counts()
        starts, pump_s, energy_wh = (a - b for a, b in zip(counts, self._before, strict=True))
        self._file.write(f"{self._head},{starts},{pump_s:.2f},{energy_wh:.4f},{self._tail}\n")
        self._before = counts
        self._minutes = self._minutes + 1

    def summary(self, logged_wh: float | None) -> dict[str, Any]:
        world = self._world
        hours = self._minutes / 60
        energy_wh = world.panel.energy_wh
        fixed_wh = world.fixed.energy_wh
        pump = world.pump
        motors_wh = sum(axis.on_s * axis.config.power_w for axis in world.axes.values()) / 3600
        pump_wh = world.pump_on_s * pump.power_w / 3600 if pump else 0.0
        pi_wh = world.config.daemon.power_w * hours
        net_wh = energy_wh - motors_wh - pump_wh - pi_wh
        return {
            "simulated": True,
            "energy_wh": round(energy_wh, 1),
            "logged_energy_wh": None if logged_wh is None else round(logged_wh, 1),
            "motors_wh": round(motors_wh, 1),
            "pump_wh": round(pump_wh, 1),
            "pi_wh": round(pi_wh, 1),
            "net_energy_wh": round(net_wh, 1),
            "fixed_energy_wh": round(fixed_wh, 1),
            "fixed_tilt_deg": world.fixed_tilt_deg,
            "net_gain_pct": round(100 * (net_wh / fixed_wh - 1), 1) if fixed_wh > 0.1 else None,
            "pointing_error_p95_deg": self._error_deg(0.95),
            "pointing_error_max_deg": self._error_deg(1.0),
            "motor_starts": self._counts()[0],
            "pump_on_s": round(world.pump_on_s, 1),
            "water_l": round(pump.water_l(world.pump_on_s), 1) if pump else 0.0,
            "wind_stows": self._stows,
            "faults": [{"name": name, "count": count} for name, count in self._faults.items()],
        }

    def _counts(self) -> tuple[int, float, float]:
        world = self._world
        starts = sum(axis.starts for axis in world.axes.values())
        return starts, world.pump_on_s, world.panel.energy_wh

    def _open_row(self) -> None:
        world = self._world
        panel = world.panel
        angles = world.angles_deg()
        facing = world.geometry.facing(angles)
        tilt_deg, azimuth_deg = tilt_and_azimuth(facing)
        time = datetime.fromtimestamp(round(world.unix_s()), self._zone).isoformat()
        position = f"{tilt_deg:.3f},{azimuth_deg:.3f}"
        self._head = f"{time},{position},{panel.temp_c:.2f},{panel.point.power_w * panel.duty:.2f}"
        self._tail = f"{panel.dry_temp_c:.2f}"
        if angles and world.sun.apparent_elevation_deg > _SCORED_OVER_DEG:
            wanted = world.beam
            if world.config.mount.type != "azimuth_tilt":  # the rest often cannot face the sun
                for name in angles:
                    angles[name] = world.geometry.aim(name, wanted, angles).deg
                wanted = world.geometry.facing(angles)
            self._errors[round(100 * angle_between_deg(facing, wanted))] += 1

    def _error_deg(self, share: float) -> float | None:
        left = share * self._errors.total()
        for hundredths in sorted(self._errors):
            left -= self._errors[hundredths]
            if left <= 0:
                return hundredths / 100
        return None
