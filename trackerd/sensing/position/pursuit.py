"""The goal that an axis has in hand: the next leg toward it, and whether it is there."""

from trackerd.config.mounts import Axis
from trackerd.safety.standing import Faults
from trackerd.safety.switches import Motor
from trackerd.sensing.position import route
from trackerd.sensing.position.intent import Intent
from trackerd.sensing.position.locator import Locator
from trackerd.sensing.position.route import NEAR_END_DEG, STOWS, Leg
from trackerd.service.timer import Timer
from trackerd.snapshot import Goal, Purpose

MOST_TRIES = 3
_GOOD_ENOUGH_DEG = 2.5  # after that many tries
_STRAYED_DEG = 3.0  # once there, it goes back only for this much, so that sway cannot make it hunt
_PROBE_DEG = 3.0
_PROBE_EVERY_S = 1200.0
_TOUCH_EVERY_S = 3600.0  # so that a panel comes down if its ice breaks during the storm


class Pursuit:
    """It also tells the motor when it is on trial, since that depends on the goal."""

    def __init__(
        self, name: str, axis: Axis, intent: Intent, locator: Locator, motor: Motor, faults: Faults
    ) -> None:
        self._name = name
        self._axis = axis
        self._intent = intent
        self._locator = locator
        self._motor = motor
        self._faults = faults
        self._touch = Timer(at_once=True)
        self._next_probe = Timer()
        self._homing = False
        self.start_afresh()

    def start_afresh(self) -> None:
        self.goal: Goal | None = None
        self.tries = 0
        self.arrived = False
        self.against = 0  # the direction of an end that it has run into
        self.must_probe = False  # it homed with no pulse at all, so it backs off to hear one
        self.unfinished_homing: Leg | None = None

    @property
    def purpose(self) -> Purpose:
        return self.goal.purpose if self.goal else Purpose.POSE

    @property
    def band_deg(self) -> float:
        """Nearer than this, it has arrived. A rough axis cannot be placed any closer."""
        rough_deg = (
            0.0 if self._locator.blind else 1.5 * (self._locator.estimate.scatter_deg - 0.05)
        )
        return self._axis.dead_band_deg + min(max(rough_deg, 0.0), 2.0)

    @property
    def ignores_pulses(self) -> bool:
        """With no pulses, a jam and a cut wire look alike. One run takes it to be the wire."""
        return (
            self._axis.pulses is not None
            and self._axis.current is None
            and self._intent.may_go_blind
            and self.may_run_on_trust
            and self._faults.has("stall", self._name)
        )

    @property
    def may_run_on_trust(self) -> bool:
        return self.purpose in STOWS and not self._locator.trust.is_spent

    @property
    def stow_is_unproven(self) -> bool:
        """It has been driven all the way, and nothing showed that it moved."""
        return self.purpose in STOWS and self._locator.trust.is_spent

    @property
    def may_probe(self) -> bool:
        return not (self.must_probe or self.stow_is_unproven)

    def next_leg(self, home_due: bool, now_s: float) -> Leg | None:
        """Takes up the goal that now stands, and says where that means going."""
        goal = self._intent.goal(now_s)
        if goal != self.goal:
            self.goal, self.arrived, self.tries = goal, False, 0
            if self.purpose is Purpose.STOW:
                self.against = 0
                self._touch.set_at_once()
        if self.ignores_pulses:
            self._locator.blind = self._locator.ignoring = True
            self._locator.run_on_trust(self._locator.estimate.deg)
            self.must_probe = False
        leg = self._leg(home_due, now_s)
        self._homing = bool(leg and leg.homes)
        self.ask_for_a_trial(now_s)
        return leg

    def _leg(self, home_due: bool, now_s: float) -> Leg | None:
        locator, intent = self._locator, self._intent
        idle = self.goal is None and (intent.is_lost or self._faults.storm)
        if idle or intent.kept_still or self._faults.has("uncalibrated", self._name):
            return None
        if self.must_probe:
            return self._probe()
        leg = route.toward(self.goal, locator, home_due, self._touch.is_due(now_s))
        if leg and not leg.homes and self.stow_is_unproven:
            return self._try_again(leg, now_s)
        unfinished = self.unfinished_homing
        return unfinished if leg and unfinished and leg.homes == unfinished.homes else leg

    def _try_again(self, leg: Leg, now_s: float) -> Leg | None:
        """With no cutout to stop it, tries that all went one way would walk it past its stow."""
        if not self._next_probe.is_set:
            self._next_probe.set(now_s + _PROBE_EVERY_S)
        is_off = abs(leg.to_deg - self._locator.estimate.deg) > NEAR_END_DEG
        return self._probe() if is_off and self._next_probe.is_due(now_s) else None

    def _probe(self) -> Leg:
        """A short way back from its last run."""
        way = self._motor.last_direction or self._locator.travel.safe_side()
        return Leg(self._locator.estimate.deg - way * _PROBE_DEG)

    def ask_for_a_trial(self, now_s: float) -> None:
        motor, trials, locator = self._motor, self._intent.trials, self._locator
        held = self._faults.on_axis(self._name)
        motor.on_trial = bool(held) and all(trials.permits(self.purpose, f, now_s) for f in held)
        if not motor.is_on:
            motor.backwards = motor.on_trial and trials.backwards
        motor.switch_overruled = self._homing  # the cutout lies beyond it
        # A switch that is pressed far from its end has a cut wire, and must not stop a stow.
        if self.goal and self.purpose is Purpose.STOW and not self._homing:
            way = 1 if self.goal.deg > locator.angle_deg else -1
            is_safe = not locator.blind or way in locator.travel.cutouts_deg
            motor.switch_overruled = is_safe and locator.short_of_limit_deg(way) > NEAR_END_DEG

    def note_homed(self, way: int, now_s: float) -> None:
        self.against, self.arrived = way, False
        self._touch.set(now_s + _TOUCH_EVERY_S)
        self.note_movement()

    def note_movement(self) -> None:
        """A sensor has shown that the motor turns."""
        self.must_probe = self._locator.trust.is_spent = False

    def note_start(self, leg: Leg) -> None:
        self._next_probe.clear()
        self.against, self.unfinished_homing = 0, None
        if not (leg.homes or leg.feels):
            self.tries += 1

    def is_there(self, leg: Leg) -> bool:
        if leg.homes or self.must_probe:
            return False
        locator, band_deg = self._locator, self.band_deg
        distance_deg, way = (
            abs(leg.to_deg - locator.estimate.deg),
            leg.way_from(locator.estimate.deg),
        )
        if way == self.against and locator.short_of_limit_deg(way) < NEAR_END_DEG + band_deg:
            return True
        if self.purpose in STOWS and locator.blind:
            band_deg = NEAR_END_DEG if self.against else max(band_deg, 1.0)
        if self.arrived:
            if self.purpose is Purpose.FOLLOW or distance_deg <= max(_STRAYED_DEG, 2 * band_deg):
                return True
            self.arrived, self.tries = False, 0
        return distance_deg <= band_deg + (_GOOD_ENOUGH_DEG if self.tries >= MOST_TRIES else 0.0)
