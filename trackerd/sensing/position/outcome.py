"""What the end of a run says of where the axis is, and of the faults that stand against it."""

from trackerd.faults import JAMS
from trackerd.safety.standing import Faults
from trackerd.sensing.position.route import NEAR_END_DEG
from trackerd.sensing.position.run import Run
from trackerd.sensing.position.senses import Senses
from trackerd.snapshot import Purpose


class Outcome:
    """It changes what is known, and never starts a motor."""

    def __init__(self, name: str, senses: Senses, faults: Faults) -> None:
        self._name = name
        self._senses = senses
        self._locator = senses.locator
        self._pursuit = senses.pursuit
        self._faults = faults

    def ran_its_time(self, run: Run, now_s: float) -> None:
        if run.is_unproven or self._locator.ignoring:
            self._locator.trust.is_spent = True
        elif run.leg.homes:
            self.homed(run, now_s)

    def homed(self, run: Run, now_s: float) -> None:
        for_the_night = self._pursuit.purpose is Purpose.PARK
        self._senses.notebook.note_homed(run.way, for_the_night=for_the_night)
        self._locator.place_on_cutout(run.way)
        self._pursuit.note_homed(run.way, now_s)
        if run.showed_movement:
            self._acquit(run.way)

    def jammed(self, run: Run) -> None:
        locator, config = self._locator, self._senses.config
        locator.track.ends_deg, self._pursuit.must_probe = {}, False
        if config.current and locator.blind and locator.placed:
            last_deg = run.outset.deg if run.drew_at_deg is None else run.drew_at_deg
            locator.stop_dead(last_deg, locator.estimate.doubt_deg)
        elif config.pulses and not config.current:  # it may be the wire
            locator.may_have_moved(locator.model.fastest_deg_s(run.way) * config.stall_window_s)

    def seen_at_rest(self, run: Run, rest_deg: float, doubt_deg: float) -> None:
        run.learn_at_rest(rest_deg, doubt_deg)
        if run.travel_deg(rest_deg) < 1 + 3 * doubt_deg:
            return
        self._pursuit.note_movement()
        if abs(rest_deg - run.leg.to_deg) < NEAR_END_DEG:
            self._acquit(run.way)

    def settled(self, run: Run) -> None:
        if run.is_unproven:
            self._locator.take_back(run.outset.deg)
            # With no cutout ahead, a second such run could take it too far.
            self._locator.trust.is_spent |= not run.leg.homes
        elif self._locator.blind and run.drew_at_deg is not None and not run.leg.feels:
            self._pursuit.note_movement()
            self._acquit(run.way)
        if self._pursuit.purpose is Purpose.FOLLOW:
            self._senses.notebook.change(home_due=True)

    def _acquit(self, way: int) -> None:
        """It has got through where it had jammed."""
        for fault in self._faults.on_axis(self._name):
            if fault.name in JAMS and fault.direction in (0, way):
                self._faults.acquit(fault)
                self._senses.intent.trials.thaw_due = False
