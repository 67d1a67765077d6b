"""The warnings in the status: what is wrong or switched off, but is not a fault."""

from trackerd.axis.position import stow_results
from trackerd.config.schema import Config
from trackerd.control.parts import Parts
from trackerd.faults import JAMS
from trackerd.safety.notices import Notice
from trackerd.sensing import spray, wear
from trackerd.sensing.clock import OFFLINE_WARNING
from trackerd.snapshot import Purpose, Snapshot, Stow
from trackerd.storage.state import State


def notices(parts: Parts) -> list[Notice]:
    """The warnings that the bridge sends as alerts. This must read no sensor."""
    return parts.sensors.wind.notices() + parts.controls.notices(parts.host.monotonic_s())


def active(parts: Parts, now: Snapshot) -> list[str]:
    found = about_wear(now.config, now.state)
    found += [notice.message for notice in notices(parts)]
    if now.time.source == "system":
        found.append(OFFLINE_WARNING)
    if parts.sprinkler.effect.failing:
        found.append(spray.WARNING)
    if now.state.battery_hold and (battery := now.config.battery):
        found.append(
            f"the battery fell under {battery.low_v:g} V. Low-battery protection ends once the "
            f"battery has been at {battery.resume_v:g} V for 5 minutes"
        )
    if display_problem := parts.controls.display_problem:
        found.append(display_problem)
    found += _stow_retries(parts, now)
    if parts.folder_warning:
        found.append(parts.folder_warning)
    if now.state.stopped and now.axes:
        found.append("while the array is stopped, it will not stow in wind")
    return found


def about_wear(config: Config, state: State) -> list[str]:
    return [
        warning
        for name, axis in config.mount.axes.items()
        if name in state.axes
        for warning in wear.warnings(name, axis, state.axes[name]).values()
    ]


def _stow_retries(parts: Parts, now: Snapshot) -> list[str]:
    """A fault's own message gives only its usual retries."""
    return [
        f"the array must stow, so {name} is tried again and again, even if its fault is latched"
        for name, result in stow_results(now).items()
        if result is Stow.FAILED
        and (goal := parts.axes.named[name].demand.goal)
        and goal.purpose is Purpose.STOW
        and (held := parts.faults.on_axis(name))
        and all(fault.name in JAMS for fault in held)
    ]
