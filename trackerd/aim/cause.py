"""Tries each gross mistake in turn, to see which would give the errors that were measured."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from math import hypot
from typing import NamedTuple

from trackerd import mount
from trackerd.aim import peak
from trackerd.config.schema import Config
from trackerd.storage.aim import Finding, Result
from trackerd.sun import wrap_deg
from trackerd.tracking import sun_at

_AS_LIKELY = 4.0  # a misfit this near to the least one does not rule its mistake out
_MOST_MISFIT = 9.0  # for each finding: three times its uncertainty
_NORTH_KNOWN_TO_DEG = 3.0
_MOST_NORTH_DEG = 45.0  # a larger turn can look the same as a reversed sign
_USUAL_SIZES = {"north": 50.0, "angle": 20.0, "clock": 3.0, "reversed": 1.0}
_ADVICE = {
    "stuck": "{} is stuck (check its fuse, its wires and its actuator)",
    "reversed": "the sign of {0} is reversed (run `trackerd calibrate {0}`)",
    "angle": "the angles of {0} were measured wrongly (run `trackerd calibrate {0}`)",
    "north": "the mount is turned from where the config says (run `trackerd align --sun --apply`)",
    "clock": "the clock or the longitude is wrong (see `trackerd clock`)",
}


class Mistake(NamedTuple):
    """How the real array would differ from its config."""

    kind: str
    axis: str = ""
    size: float = 0.0  # in degrees; for the clock, the hours by which it is fast


class Diagnosis(NamedTuple):
    """A cause is a kind of mistake, with its axis if it has one, such as `reversed:roll`."""

    causes: tuple[str, ...]
    north_offset_deg: float | None = None  # None unless north fits, and is measured well


def diagnose(config: Config, findings: Sequence[Finding]) -> Diagnosis:
    stuck = {f"stuck:{each.axis}" for each in findings if each.result == Result.NO_RESPONSE}
    measured = [each for each in findings if each.error_deg is not None]
    if stuck or not measured:
        return Diagnosis(tuple(sorted(stuck)))
    misfit = partial(_misfit, config, measured)
    north = _best(misfit, Mistake("north"), most=180, step=10)
    mistakes = [north, _best(misfit, Mistake("clock"), most=9, step=0.5)]
    for name in config.mount.axes:
        mistakes.append(Mistake("reversed", name))
        if name != "azimuth":  # a wrong azimuth is a wrong north
            mistakes.append(_best(misfit, Mistake("angle", name), most=90, step=10))
    # Of two mistakes that fit equally well, the smaller is the likelier.
    misfits = {each: misfit(each) + (each.size / _USUAL_SIZES[each.kind]) ** 2 for each in mistakes}
    limit = min(min(misfits.values()) + _AS_LIKELY, _MOST_MISFIT * len(measured))
    likely = sorted((each for each in mistakes if misfits[each] <= limit), key=misfits.__getitem__)
    causes = tuple(f"{each.kind}:{each.axis}".rstrip(":") for each in likely)
    is_small = abs(north.size) <= _MOST_NORTH_DEG
    if north not in likely or not is_small or not _is_measured_well(config, measured, north):
        return Diagnosis(causes)
    return Diagnosis(causes, round(wrap_deg(config.mount.north_offset_deg + north.size), 1))


def explain(causes: Iterable[str]) -> str:
    """A sentence, without its full stop."""
    parts = [cause.partition(":") for cause in causes]
    words = [_ADVICE[kind].format(axis) for kind, _, axis in parts if kind in _ADVICE]
    if not words:
        return "No single mistake explains this (look for shade, and check the config's site)"
    return f"The likely cause is that {', or that '.join(words)}"


def _error_deg(config: Config, finding: Finding, mistake: Mistake) -> float:
    """The error that the check would have found on an array with that mistake."""
    name = finding.axis
    angles = finding.angles_deg
    unix_s = finding.unix_s
    believed = peak.expected(mount.geometry(config), name, angles, sun_at(config, unix_s)[1])
    north_deg = config.mount.north_offset_deg
    true_angles = dict(angles)
    if mistake.kind == "north":
        north_deg += mistake.size
    elif mistake.kind == "clock":
        unix_s -= 3600 * mistake.size
    elif mistake.kind == "angle":
        true_angles[mistake.axis] += mistake.size
    else:
        true_angles[mistake.axis] *= -1
    geometry = mount.geometry(config, north_deg)
    true = peak.expected(geometry, name, true_angles, sun_at(config, unix_s)[1])
    turn_deg = true.deg - true_angles[name]
    if mistake == Mistake("reversed", name):
        turn_deg = -turn_deg
    return wrap_deg(angles[name] + turn_deg - believed.deg)


def _misfit(config: Config, findings: Sequence[Finding], mistake: Mistake) -> float:
    return sum(
        (wrap_deg(_error_deg(config, each, mistake) - (each.error_deg or 0)) / each.uncertainty_deg)
        ** 2
        for each in findings
    )


def _best(misfit: Callable[[Mistake], float], kind: Mistake, most: float, step: float) -> Mistake:
    """Searches all sizes in coarse steps, and then around the best in finer and finer steps."""
    count = round(most / step)
    best = min((kind._replace(size=n * step) for n in range(-count, count + 1)), key=misfit)
    for _ in range(6):
        step /= 2
        best = min((kind._replace(size=best.size + n * step) for n in (-1, 0, 1)), key=misfit)
    return best


def _is_measured_well(config: Config, findings: Sequence[Finding], north: Mistake) -> bool:
    """Under a high sun, turning the whole mount hardly changes a rolling axis's best angle."""
    turned = north._replace(size=north.size + _NORTH_KNOWN_TO_DEG)
    changes = (
        wrap_deg(_error_deg(config, each, turned) - _error_deg(config, each, north))
        / each.uncertainty_deg
        for each in findings
    )
    return hypot(*changes) >= 1
