"""What the loop does as time passes: it checks the clocks, and lets old faults lapse."""

from trackerd.config import schema
from trackerd.control.parts import Parts
from trackerd.service.scheduling import Scheduler


def follow_step(parts: Parts, config: schema.Clock, scheduler: Scheduler) -> bool:
    """True if the system's clock has jumped, which would upset the jobs' times."""
    if not parts.clock.stepped():
        return False
    parts.clock.check(config)
    scheduler.realign()
    return True


def keep_time(parts: Parts, config: schema.Clock, now_s: float) -> None:
    """It rides on the samples, so it is done up to a second early, to save a wake-up."""
    if parts.clock.timer.is_due(now_s + 1):
        parts.clock.check(config)
        parts.faults.forgive()
        parts.restarts.check(now_s)
