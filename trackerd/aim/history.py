"""What the checks so far add up to, and when the next one is due."""

import zlib
from collections.abc import Sequence
from dataclasses import replace

from trackerd.aim import cause
from trackerd.config.schema import Config
from trackerd.physics.geometry import clamp
from trackerd.storage.aim import AimRecord, Finding, Result
from trackerd.tracking import sun_at

_HOUR_S = 3600.0
# Each is a little short, so that a check does not slip to a later hour each time.
_DAY_S = 20 * _HOUR_S
_WEEK_S = 164 * _HOUR_S
_RETRY_S = 1.25 * _HOUR_S
_QUICK_TRIES = 8  # after these, one a day
_NOON_DEG = 15.0  # of hour angle. Nearer to noon, a reversed sign hardly shows
_LOWEST_SUN_DEG = 20.0


def digest(config: Config) -> str:
    """It changes with a calibration, or a new north. The earlier checks then no longer count."""
    text = config.model_dump_json(include={"site", "mount"}, exclude_defaults=True)
    return f"{zlib.crc32(text.encode()):08x}"


def due_axes(config: Config, record: AimRecord, unix_s: float) -> list[str]:
    """The axes that an automatic check is wanted for at this moment."""
    if record.started_unix_s is not None:
        quick = record.tries < _QUICK_TRIES and not record.confirmed
        # The clock may have been set back since.
        if abs(unix_s - record.started_unix_s) < (_RETRY_S if quick else _DAY_S):
            return []
    names = _unproven_axes(config, record, unix_s)
    return names if names and _is_a_good_time(config, record, unix_s) else []


def is_near_noon(config: Config, finding: Finding) -> bool:
    return abs(sun_at(config, finding.unix_s)[0].hour_angle_deg) < _NOON_DEG - 3


def with_check(config: Config, record: AimRecord, findings: Sequence[Finding]) -> AimRecord:
    """The record after one more check."""
    record = replace(record, latest=tuple(findings))
    if any(each.is_bad for each in findings):
        return _with_bad_check(config, record)
    good = [each for each in findings if each.result == Result.GOOD]
    if good and not record.suspect:
        record = replace(record, north_offset_deg=cause.diagnose(config, good).north_offset_deg)
    proven = {each.axis: each.unix_s for each in good if not is_near_noon(config, each)}
    record = replace(record, good_unix_s=record.good_unix_s | proven)
    if record.suspect and all(e.axis in record.good_unix_s for e in record.suspect if e.is_bad):
        record = replace(record, suspect=(), confirmed=False, causes=(), north_offset_deg=None)
    if not _unproven_axes(config, record, findings[-1].unix_s):
        record = replace(record, tries=0)
    return record


def _with_bad_check(config: Config, record: AimRecord) -> AimRecord:
    """A second bad check confirms the first, if the two agree about whether an axis is stuck."""
    stuck_before, stuck_now = stuck_axes(record.suspect), stuck_axes(record.latest)
    responded = {each.axis for each in record.latest if each.error_deg is not None}
    if stuck_before - responded and not stuck_now:
        return record  # nothing new is known of the stuck axis, and it puts the other axis off
    agrees = bool(stuck_before & stuck_now) or bool(record.suspect and stuck_before == stuck_now)
    diagnosis = cause.diagnose(config, record.latest + (record.suspect if agrees else ()))
    return replace(
        record,
        suspect=record.latest,
        good_unix_s={},
        confirmed=record.confirmed or agrees,
        causes=diagnosis.causes,
        north_offset_deg=diagnosis.north_offset_deg,
    )


def stuck_axes(findings: Sequence[Finding]) -> set[str]:
    return {each.axis for each in findings if each.result == Result.NO_RESPONSE}


def _unproven_axes(config: Config, record: AimRecord, unix_s: float) -> list[str]:
    names = []
    for name, axis in config.mount.axes.items():
        period_s = _DAY_S if axis.timed and not axis.current else _WEEK_S
        if abs(unix_s - record.good_unix_s.get(name, 0.0)) >= period_s:
            names.append(name)
    return names


def _is_a_good_time(config: Config, record: AimRecord, unix_s: float) -> bool:
    here = sun_at(config, unix_s)[0]
    if here.elevation_deg < _LOWEST_SUN_DEG:
        return False
    if not record.suspect or stuck_axes(record.suspect):
        return abs(here.hour_angle_deg) >= _NOON_DEG
    # Shade can fake an error. It seldom does so from the other side of noon, as a mistake does.
    first_deg = sun_at(config, record.suspect[0].unix_s)[0].hour_angle_deg
    other_side = here.hour_angle_deg * first_deg < 0
    # Nearly as far from noon, because some errors shrink toward noon.
    return other_side and abs(here.hour_angle_deg) >= clamp(abs(first_deg) - 8, 10, 35)
