"""The fault table, and the record of which faults stand."""

from collections.abc import Callable
from enum import Enum
from math import inf
from typing import NamedTuple

from trackerd.events import Log
from trackerd.state import SavedFault, State
from trackerd.text import duration

BACK_OFF_S = (120, 900, 3600)
_STORM_SHARE = 0.25  # of the back-off
_FORGIVEN_S = 12 * 3600
_LONGEST_CALM_S = 900
_RELAPSE_S = 3600


class Recovery(Enum):
    PASSING = "Clears itself"
    RETRIED = "Retries, then latches"
    LATCHED = "Latches"


class Kind(NamedTuple):
    title: str
    recovery: Recovery
    response: str
    advice: str
    holds_axis: bool = False
    calm_s: float = 5  # how long a passing fault's cause must be gone; doubled on each relapse


_PASSING, _RETRIED, _LATCHED = Recovery
TABLE = {
    "stall": Kind(
        "{} axis stalled",
        _RETRIED,
        "Motor off",
        "Check the fuse, the gears and the potentiometer's coupling",
        holds_axis=True,
    ),
    "wrong_direction": Kind(
        "{} axis turned the wrong way",
        _RETRIED,
        "Motor off",
        "Swap the motor's wires, or run `trackerd calibrate`",
        holds_axis=True,
    ),
    "no_arrival": Kind(
        "{} axis cannot settle on its target",
        _RETRIED,
        "Motor off",
        "Check for play in the gears and for motor noise on the wiper's cable",
        holds_axis=True,
    ),
    "overcurrent": Kind(
        "{} motor drew too much current",
        _RETRIED,
        "Motor off",
        "Check for ice or a jam",
        holds_axis=True,
    ),
    "feedback_jump": Kind(
        "{} axis's reading jumped",
        _RETRIED,
        "Motor off",
        "Check the potentiometer's coupling and wiper",
        holds_axis=True,
    ),
    "runaway": Kind(
        "{} axis moves while not driven",
        _LATCHED,
        "Motor off, and the master relay if there is one",
        "Cut the motor's power now, and check for a welded relay",
        holds_axis=True,
    ),
    "feedback_lost": Kind(
        "{} axis lost its feedback",
        _PASSING,
        "Motor off",
        "Check the potentiometer's three wires",
        holds_axis=True,
    ),
    "uncalibrated": Kind(
        "{} axis has no calibration",
        _PASSING,
        "It stays still",
        "Run `trackerd calibrate {}`",
        holds_axis=True,
        calm_s=0,
    ),
    "limit_switch": Kind(
        "{} limit switch is pressed",
        _PASSING,
        "No travel that way",
        "Check the switch's wire and the calibration",
    ),
    "adc_lost": Kind(
        "ADS1115 at {} is lost",
        _PASSING,
        "Motors and the pump that rely on it are off",
        "Check its power and the I2C wires",
    ),
    "supply_lost": Kind(
        "sensor supply is out of range",
        _PASSING,
        "Motors and pump off",
        "Check the sensors' supply, analog.supply_v and analog.supply_input",
    ),
    "thermistor": Kind(
        "thermistor has failed",
        _PASSING,
        "Pump off; a concentrator turns off the sun",
        "Check its wires, and for water in its joints",
    ),
    "panel_hot": Kind(
        "panel is too hot",
        _PASSING,
        "Cooling goes on; a concentrator turns off the sun",
        "Check the water supply and the nozzles",
        calm_s=300,
    ),
    "tank_empty": Kind("tank is empty", _PASSING, "Pump off", "Fill the tank", calm_s=30),
    "power_sensor": Kind(
        "{} power sensor is lost",
        _PASSING,
        "Its cells in the log stay empty",
        "Check its address and wires",
    ),
    "irradiance_sensor": Kind(
        "irradiance sensor is lost",
        _PASSING,
        "Tracks as under a clear sky",
        "Check its wires, and that nothing covers it",
    ),
    "wind_sensor": Kind(
        "wind sensor is lost", _PASSING, "Stows; pump off", "Check its supply and wires"
    ),
    "clock": Kind(
        "time cannot be trusted",
        _PASSING,
        "Stows; pump off",
        "Connect to a network, or run `trackerd clock --set`",
        calm_s=0,
    ),
    "crash_loop": Kind(
        "daemon keeps restarting",
        _PASSING,
        "The motors wait, except to stow",
        "Check `journalctl -u trackerd` and the Pi's supply, then run `trackerd clear`",
        calm_s=0,
    ),
    "log_unwritable": Kind(
        "{} cannot be written",
        _PASSING,
        "It waits in memory; control goes on",
        "Check `df` and `dmesg` for a full or failing card",
        calm_s=0,
    ),
}


class Fault(NamedTuple):
    name: str
    subject: str
    detail: str
    since_s: float
    latched: bool = False
    retry_s: float = inf
    was_deg: float | None = None  # the reading before a jump

    @property
    def title(self) -> str:
        return TABLE[self.name].title.format(self.subject)

    def message(self, now_s: float) -> str:
        kind = TABLE[self.name]
        response, advice = kind.response, kind.advice.format(self.subject)
        if self.retry_s < inf:
            response += f"; next try in {duration(max(self.retry_s - now_s, 0))}"
        if self.latched:
            response += "; latched"
        if kind.recovery is not _PASSING:
            advice += ", then run `trackerd clear`"
        return f"{self.title}: {self.detail}. {response}. {advice}."


class Faults:
    def __init__(self, state: State, monotonic_s: Callable[[], float], log: Log) -> None:
        self._state = state
        self._now_s = monotonic_s
        self._log = log
        self._active: dict[tuple[str, str], Fault] = {}
        self._calm_since_s: dict[tuple[str, str], float] = {}
        self._relapses: dict[tuple[str, str], tuple[int, float]] = {}
        self._struck_s = dict.fromkeys(state.strikes, monotonic_s())
        self.storm = state.wind_hold
        self.standing: tuple[Fault, ...] = ()
        self.held_axes: set[str] = set()
        for saved in state.faults:
            if saved.name in TABLE:
                self._raise(saved.name, saved.subject, saved.detail, saved.latched, saved.was_deg)

    def has(self, name: str, subject: str = "") -> bool:
        return (name, subject) in self._active

    def report(
        self,
        name: str,
        subject: str,
        detail: str,
        *,
        latch: bool = False,
        was_deg: float | None = None,
    ) -> None:
        """Raises a fault. Reporting a passing one again only keeps it standing."""
        key, now_s, recovery = (name, subject), self._now_s(), TABLE[name].recovery
        if key in self._active and (recovery is _PASSING or self._active[key].latched):
            self._calm_since_s.pop(key, None)
            return
        if recovery is _RETRIED:
            # Counted for the axis, so that two faults taking turns are bounded too.
            strikes = self._state.strikes.get(subject, 0) + 1
            self._state.strikes = self._state.strikes | {subject: strikes}
            self._struck_s[subject] = now_s
            latch = latch or strikes > len(BACK_OFF_S)
        self._raise(name, subject, detail, latch or recovery is _LATCHED, was_deg)

    def recover(self, name: str, subject: str = "") -> bool:
        """Notes that a passing fault's cause is gone. True once the fault is too."""
        key = (name, subject)
        if key not in self._active:
            return True
        now_s = self._now_s()
        relapses, cleared_s = self._relapses.get(key, (0, -inf))
        if self._active[key].since_s - cleared_s > _RELAPSE_S:
            relapses = 0
        calm_s = min(TABLE[name].calm_s * 2 ** min(relapses, 10), _LONGEST_CALM_S)
        if now_s - self._calm_since_s.setdefault(key, now_s) < calm_s:
            return False
        self._relapses[key] = (relapses + 1, now_s)
        self.lift(self._active[key], "cleared")
        return True

    def lift(self, fault: Fault, why: str) -> None:
        del self._active[fault.name, fault.subject]
        self._calm_since_s.pop((fault.name, fault.subject), None)
        self._changed()
        self._log.info(f"{why}: {fault.title}", fault=fault.name)

    def clear(self, axis: str | None = None) -> list[Fault]:
        """The operator's reset. A fault whose cause remains comes straight back."""
        lifted = [
            fault
            for fault in self.standing
            if TABLE[fault.name].recovery is not _PASSING and axis in (None, fault.subject)
        ]
        for fault in lifted:
            self.lift(fault, "cleared by the operator")
        self._relapses.clear()
        self._state.strikes = {
            name: count for name, count in self._state.strikes.items() if axis not in (None, name)
        }
        return lifted

    def hurry_retries(self) -> None:
        """A storm cannot wait for a back-off."""
        for fault in self.standing:
            if fault.retry_s < inf and fault.was_deg is None:
                self.lift(fault, "trying again at once, to stow")

    def forgive(self) -> None:
        for axis in self._state.strikes:
            if axis not in self.held_axes and self._now_s() - self._struck_s[axis] > _FORGIVEN_S:
                self._state.strikes = {a: n for a, n in self._state.strikes.items() if a != axis}

    def _raise(
        self, name: str, subject: str, detail: str, latched: bool, was_deg: float | None
    ) -> None:
        now_s, retry_s = self._now_s(), inf
        if TABLE[name].recovery is _RETRIED and not latched:
            strikes = min(max(self._state.strikes.get(subject, 1), 1), len(BACK_OFF_S))
            retry_s = now_s + BACK_OFF_S[strikes - 1] * (_STORM_SHARE if self.storm else 1)
        fault = Fault(name, subject, detail, now_s, latched, retry_s, was_deg)
        self._active[name, subject] = fault
        self._changed()
        self._log.error(fault.message(now_s), fault=name)

    def _changed(self) -> None:
        self.standing = tuple(self._active.values())
        self.held_axes = {f.subject for f in self.standing if TABLE[f.name].holds_axis}
        self._state.faults = [
            SavedFault(fault.name, fault.subject, fault.detail, fault.latched, fault.was_deg)
            for fault in self.standing
            if TABLE[fault.name].recovery is not _PASSING
        ]
