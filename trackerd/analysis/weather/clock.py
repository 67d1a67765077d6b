"""Finds what a file's times mean, by comparing its sunlight with the sun."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, timedelta, timezone, tzinfo
from math import isnan, remainder, sqrt
from typing import NamedTuple

from trackerd import sun
from trackerd.analysis.weather.daylight import Daylight
from trackerd.analysis.weather.file import Hints, Row, Stamp, WeatherFile
from trackerd.config.coordinates import Place
from trackerd.errors import TrackerError

_TO_MIDDLE = {Stamp.START: 0.5, Stamp.MIDDLE: 0.0, Stamp.END: -0.5}
_MOST_POINTS = 2000
_SHORTEST_TOLD_S = 600  # the sun cannot tell a shorter interval's start from its end
_CLOUD_SHIFT_S = 3 * 3600  # the furthest that cloud moves the light's centre from noon
_ONE_ZONE_S = 5400  # an hour, and half an interval
# How much better a reading must fit than the expected one, in a day's misfit.
_OTHER_STAMP = 0.1
_ODD_STAMP = 1.5
_USUAL_ZONE = 1.5
_OTHER_ZONE = 3.0
_WARNING_SHARE = 0.03
_IMPOSSIBLE_SHARE = 0.2


@dataclass(frozen=True)
class Clock:
    """One way to read a file's times."""

    zone: tzinfo
    stamp: Stamp
    interval_s: float
    keeps_offsets: bool = False  # whether an offset written in a row outranks the zone

    def shares_zone_with(self, other: "Clock") -> bool:
        return (self.zone, self.keeps_offsets) == (other.zone, other.keeps_offsets)

    def unix_s(self, row: Row) -> float:
        """The middle of the row's interval."""
        offset_s = row.offset_s if self.keeps_offsets else None
        if offset_s is None:
            offset_s = _offset_s(self.zone, row)
        return row.wall_s - offset_s + _TO_MIDDLE[self.stamp] * self.interval_s


class Finding(NamedTuple):
    """The clock that was taken, with the words for it and any warnings."""

    clock: Clock
    note: str
    warnings: list[str]


class _Choice(NamedTuple):
    """A clock, and how unlikely it is before the sunlight is compared."""

    clock: Clock
    cost: float


class _Scorer:
    """Scores clocks against the sun, on the rows of a file's sample that have light."""

    def __init__(
        self, file: WeatherFile, ghi_w_m2: list[float], site_deg: Place, expected: Clock
    ) -> None:
        usable = [pair for pair in zip(file.sample, ghi_w_m2, strict=True) if not isnan(pair[1])]
        if len(usable) > _MOST_POINTS:
            usable = usable[::5]
        self._rows = [row for row, _ in usable]
        self._expected = expected
        self._cost_weight = 0.4 + 1 / sqrt(file.days)  # a short file's weather may mislead
        light = [ghi for _, ghi in usable]
        self._daylight = Daylight(self._times_s(expected), light, site_deg, file.interval_s)
        self.late_s = self._daylight.lateness_s() if file.days >= 0.75 else None

    def best(self, choices: list[_Choice]) -> Clock:
        scores: dict[Clock, float] = {}
        for clock, cost in choices:
            late_s = remainder((self.late_s or 0.0) + self.apart_s(clock, self._expected), 86400)
            if clock not in scores and (clock == self._expected or abs(late_s) < _CLOUD_SHIFT_S):
                scores[clock] = (
                    self._daylight.misfit(self._times_s(clock)) + cost * self._cost_weight
                )
        return min(scores, key=scores.__getitem__)

    def apart_s(self, one: Clock, other: Clock) -> float:
        middle = self._rows[len(self._rows) // 2]
        return one.unix_s(middle) - other.unix_s(middle)

    def impossible_share(self, clock: Clock) -> float:
        return self._daylight.impossible_share(self._times_s(clock))

    def _times_s(self, clock: Clock) -> list[float]:
        return [clock.unix_s(row) for row in self._rows]


def find(file: WeatherFile, ghi_w_m2: list[float], site_deg: Place, local: tzinfo) -> Finding:
    """`ghi_w_m2` has a value, or NaN, for each row of the file's sample."""
    expected = _expected(file, local)
    warnings = []
    scorer = _Scorer(file, ghi_w_m2, site_deg, expected)
    if scorer.late_s is None:
        if scorer.impossible_share(expected) > _WARNING_SHARE:
            warnings.append("some of its sunlight falls in the site's night, and is not used")
        return Finding(expected, _words(file, expected, "not checked against the sun"), warnings)
    choices = list(_choices(file, expected, local))
    taken = scorer.best(choices)
    suggested = taken
    why = "as expected, and the sun agrees" if taken == expected else "found from the sun"
    if file.hints.zone or file.hints.stamp:
        taken, why = scorer.best(_as_told(file.hints, choices, suggested)), "as told"
        if abs(scorer.apart_s(suggested, taken)) > 60:
            warnings.append(f"the sun suggests other times: {_words(file, suggested)}")
    if not taken.shares_zone_with(expected):
        is_far = abs(scorer.apart_s(taken, expected)) > _ONE_ZONE_S
        if is_far and not _may_rezone(file, taken, local):
            raise _elsewhere(file, site_deg[1] - scorer.late_s / 240, taken)
        warnings.append(
            f"its sunlight does not fit {_zone_name(file, expected)}, so its times are read in "
            f"{taken.zone}. Check that it is this site's weather, or give --weather-zone"
        )
    warnings += _sunlight_warnings(file, scorer.impossible_share(taken), site_deg)
    return Finding(taken, _words(file, taken, why), warnings)


def _as_told(hints: Hints, choices: list[_Choice], suggested: Clock) -> list[_Choice]:
    """The choices that the user's flags leave. The first of all is the expected clock."""
    expected = choices[0].clock
    # Where the zone is right, the next one must not undo the stamp that was asked for.
    if hints.zone or suggested.shares_zone_with(expected):
        choices = [each for each in choices if each.clock.shares_zone_with(expected)]
    return [each for each in choices if hints.stamp in (None, each.clock.stamp)]


def _offset_s(zone: tzinfo, row: Row) -> float:
    return (zone.utcoffset(row.wall) or timedelta()).total_seconds()


def _expected(file: WeatherFile, local: tzinfo) -> Clock:
    hints = file.hints
    origin = file.origin
    return Clock(
        zone=hints.zone or origin.zone or local,
        stamp=hints.stamp or origin.stamp or Stamp.MIDDLE,
        interval_s=file.interval_s,
        keeps_offsets=hints.zone is None,
    )


def _written_offset_s(file: WeatherFile) -> float | None:
    first = file.sample[0]
    if first.offset_s is None and file.origin.zone:
        return _offset_s(file.origin.zone, first)
    return first.offset_s


def _usual_zones(file: WeatherFile, local: tzinfo) -> list[tzinfo]:
    """Loggers keep local time, UTC, or standard time all the year."""
    first = file.sample[0]
    standard = timedelta(seconds=_offset_s(local, first)) - (local.dst(first.wall) or timedelta())
    return [local, timezone(standard), UTC]


def _choices(file: WeatherFile, expected: Clock, local: tzinfo) -> Iterator[_Choice]:
    """Each way to read the times, with the expected one first."""
    stamps = {expected.stamp: 0.0}
    if file.interval_s >= _SHORTEST_TOLD_S:
        # Times at half past are seldom an hour's start or end, and a source seldom errs.
        on_the_hour = file.sample[0].wall_s % file.interval_s == 0
        cost = _OTHER_STAMP if on_the_hour and not file.origin.stamp else _ODD_STAMP
        stamps |= {stamp: cost for stamp in Stamp if stamp != expected.stamp}
    clocks = [(expected, 0.0)]
    for zone in _usual_zones(file, local):
        clocks.append((replace(expected, zone=zone, keeps_offsets=False), _USUAL_ZONE))
    for hours in range(-11, 13):
        zone = timezone(timedelta(hours=hours))
        clocks.append((replace(expected, zone=zone, keeps_offsets=False), _OTHER_ZONE))
    for clock, zone_cost in clocks:
        for stamp, stamp_cost in stamps.items():
            yield _Choice(replace(clock, stamp=stamp), zone_cost + stamp_cost)


def _may_rezone(file: WeatherFile, taken: Clock, local: tzinfo) -> bool:
    """Whether a wrong zone is likelier than another site. Local times often get a Z by mistake."""
    written_s = _written_offset_s(file)
    usual = _usual_zones(file, local)
    if written_s is None or file.origin.site_deg:
        return True
    if written_s == 0:
        return taken.zone in usual
    return any(written_s == _offset_s(zone, file.sample[0]) for zone in usual)


def _elsewhere(file: WeatherFile, longitude_deg: float, fitting: Clock) -> TrackerError:
    return TrackerError(
        f"{file.path}: its sunlight does not fit the site. By its times, it comes from near "
        f"longitude {sun.wrap_deg(longitude_deg):.0f}°. Give a --config for that site, which "
        f"`trackerd init` writes. If only its time zone is wrong, give "
        f"--weather-zone {fitting.zone}."
    )


def _sunlight_warnings(file: WeatherFile, share: float, site_deg: Place) -> list[str]:
    what = (
        f"{share:.0%} of its sunlight is more than the sun can give at "
        f"{site_deg[0]:.2f}, {site_deg[1]:.2f}"
    )
    if share > _IMPOSSIBLE_SHARE and not (file.hints.zone or file.hints.stamp):
        raise TrackerError(
            f"{file.path}: {what}, in any time zone. Check the site and the sign of its latitude, "
            f"and that `{file.columns['ghi'].label}` is the light on level ground."
        )
    return [f"{what}. Check its site and its times"] if share > _WARNING_SHARE else []


def _zone_name(file: WeatherFile, clock: Clock) -> str:
    if clock.keeps_offsets and file.sample[0].offset_s is not None:
        return "the offsets written"
    return str(clock.zone)


def _words(file: WeatherFile, clock: Clock, why: str = "") -> str:
    length = "hour" if clock.interval_s == 3600 else f"{clock.interval_s / 60:.3g} min"
    words = f"the {clock.stamp} of each {length}, in {_zone_name(file, clock)}"
    return f"times are taken as {words} ({why})" if why else words
