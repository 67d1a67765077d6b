"""Turns a weather file into records for the dates asked for, and says what was wrong with it."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from datetime import UTC, date, datetime
from itertools import chain, pairwise
from math import isnan, nan
from typing import TypeAlias

from trackerd import sun
from trackerd.analysis.weather.file import TYPICAL_YEAR, Row, WeatherFile
from trackerd.analysis.weather.reading import Reading, interpret
from trackerd.config.site import Site
from trackerd.errors import TrackerError
from trackerd.physics import sky
from trackerd.physics.geometry import clamp, interpolate, toward
from trackerd.physics.heat import saturation_pa
from trackerd.physics.weather import Records

Series: TypeAlias = "array[float]"

_ASSUMED = {"temp_air": 25.0, "relative_humidity": 60.0, "wind_speed": 2.0}
_LONGEST_BRIDGE_S = 6 * 3600
_MOST_OFFSET_S = 17 * 3600  # from a row's wall time to its Unix time


def records(
    file: WeatherFile, site: Site, start_s: float, end_s: float
) -> tuple[Records, list[str]]:
    """The weather over a span, and warnings about it."""
    span = _Span(interpret(file, site), site, start_s, end_s)
    return span.records(), [f"{file.path.name}: {warning}" for warning in span.warnings]


class _Span:
    """The rows from one time to another, in order, as they are checked and filled."""

    def __init__(self, reading: Reading, site: Site, start_s: float, end_s: float) -> None:
        self._reading = reading
        self._site = site
        self._start_s, self._end_s = start_s, end_s
        self._interval_s = reading.file.interval_s
        self._slack_s = max(self._interval_s, 3600) + 1
        self._times_s = array("d")
        self._columns = {name: array("d") for name in reading.units}
        self.warnings = list(reading.warnings)

    def records(self) -> Records:
        self._load()
        self._require_cover()
        self._note_gaps()
        self._darken_nights()
        self._derive_humidity()
        for name in self._columns:
            self._note_missing(name)
        self._require_light()
        return Records(
            times_s=self._times_s,
            interval_s=self._interval_s,
            light=self._light(),
            air=tuple(self._air(name) for name in _ASSUMED),
            rain_mm=self._or_zero("precipitation"),
            gust_m_s=self._or_zero("wind_gust"),
            module_temp_c=self._columns.get("temp_module", ()),
            poa_w_m2=array("d", (max(w_m2, 0.0) for w_m2 in self._columns.get("poa_global", ()))),
        )

    def _local(self, unix_s: float) -> str:
        return f"{datetime.fromtimestamp(unix_s, self._site.zone):%Y-%m-%d %H:%M}"

    def _sun(self, unix_s: float) -> sun.Sun:
        return sun.position(unix_s, self._site.latitude_deg, self._site.longitude_deg)

    def _column(self, name: str) -> Series:
        return self._columns.get(name) or array("d", [nan]) * len(self._times_s)

    def _load(self) -> None:
        margin_s = _LONGEST_BRIDGE_S + self._interval_s
        for time_s, row in self._rows(self._start_s - margin_s, self._end_s + margin_s):
            self._times_s.append(time_s)
            for name, value in self._reading.values(row).items():
                self._columns[name].append(value)
        if all(a < b for a, b in pairwise(self._times_s)):
            return
        # In order, and each time once.
        order = sorted({time_s: row for row, time_s in enumerate(self._times_s)}.items())
        if repeats := len(self._times_s) - len(order):
            self.warnings.append(f"{repeats} times are repeated; the last of each is used")
        self._times_s = array("d", (time_s for time_s, _ in order))
        for name, column in self._columns.items():
            self._columns[name] = array("d", (column[row] for _, row in order))

    def _rows(self, start_s: float, end_s: float) -> Iterator[tuple[float, Row]]:
        file = self._reading.file
        if file.typical:
            yield from _repeated(self._reading, start_s, end_s)
            return
        for row in file.fetch(start_s - _MOST_OFFSET_S, end_s + _MOST_OFFSET_S, self.warnings):
            time_s = self._reading.unix_s(row)
            if start_s <= time_s <= end_s:
                yield time_s, row

    def _require_cover(self) -> None:
        times_s = self._times_s
        reading = self._reading
        if len(times_s) >= 2:
            before = range(int(self._start_s), int(times_s[0] - self._slack_s), 600)
            after = range(int(times_s[-1] + self._slack_s), int(self._end_s), 600)
            # A file in UTC, or one with no night rows, may lack some hours of darkness.
            if not any(self._sun(time_s).is_up for time_s in chain(before, after)):
                if before or after:
                    self.warnings.append("it lacks part of a night; the nearest row is held")
                return
        run = f"{self._local(self._start_s)} to {self._local(self._end_s)}"
        covered = f"{self._local(reading.first_s)} to {self._local(reading.last_s)}"
        why = f"covers {covered}, but the run is from {run}"
        if reading.first_s <= self._start_s and self._end_s <= reading.last_s:
            why = f"covers {covered}, but has a gap in the run from {run}"
        raise TrackerError(f"{reading.file.path}: {why}. Change --start or --days.")

    def _note_gaps(self) -> None:
        gaps = [
            a
            for a, b in pairwise(self._times_s)
            if b - a > 1.5 * self._interval_s and b > self._start_s and a < self._end_s
        ]
        if gaps:
            first = self._local(gaps[0])
            self.warnings.append(f"rows are missing in {len(gaps)} places, first after {first}")

    def _darken_nights(self) -> None:
        """Many stations give no figure for the light at night."""
        ghi = self._columns["ghi"]
        for row, time_s in enumerate(self._times_s):
            if isnan(ghi[row]) and self._sun(time_s).elevation_deg < -6:
                ghi[row] = 0.0

    def _derive_humidity(self) -> None:
        dew_c = self._columns.pop("temp_dew", None)
        water_g_kg = self._columns.pop("specific_humidity", None)
        if dew_c:
            vapour_pa = map(saturation_pa, dew_c)
        elif water_g_kg:
            vapour_pa = map(_vapour_pa, water_g_kg)
        else:
            return
        given = zip(vapour_pa, self._column("temp_air"), strict=True)
        shares = (pa / saturation_pa(air_c) for pa, air_c in given)
        self._columns["relative_humidity"] = array("d", (100 * clamp(s, 0, 1) for s in shares))

    def _note_missing(self, name: str) -> None:
        values = self._columns[name]
        times_s = self._times_s
        inside = range(bisect_left(times_s, self._start_s), bisect_right(times_s, self._end_s))
        bad = [row for row in inside if isnan(values[row])]
        if bad and not all(map(isnan, values)):
            what = f"{len(bad)} {name} values are missing or impossible"
            self.warnings.append(
                f"{what}, first at {self._local(times_s[bad[0]])}; they are not used"
            )

    def _good(self, values: Series) -> tuple[Series, Series]:
        times_s = (t for t, value in zip(self._times_s, values, strict=True) if not isnan(value))
        return array("d", times_s), array("d", (value for value in values if not isnan(value)))

    def _require_light(self) -> None:
        """A short gap is bridged. A long one in daylight would be invented weather."""
        good_s = self._good(self._columns["ghi"])[0]
        inside_s = (t for t in good_s if self._start_s < t < self._end_s)
        for a, b in pairwise(chain([self._start_s], inside_s, [self._end_s])):
            if b - a <= max(_LONGEST_BRIDGE_S, self._slack_s) and len(good_s) > 1:
                continue
            lit = sum(self._sun(time_s).is_up for time_s in range(int(a), int(b), 3600))
            if lit * 3600 > _LONGEST_BRIDGE_S or len(good_s) < 2:
                raise TrackerError(
                    f"{self._reading.file.path}: has no usable ghi for {(b - a) / 3600:.0f} hours "
                    f"from {self._local(a)}. Choose other dates with --start and --days."
                )

    def _bridged(self, values: Series) -> Series:
        xs, ys = self._good(values)
        for row, time_s in enumerate(self._times_s):
            if isnan(values[row]):
                values[row] = interpolate(clamp(time_s, xs[0], xs[-1]), xs, ys)
        return values

    def _air(self, name: str) -> Series:
        values = self._column(name)
        if len(self._good(values)[0]) >= 2:
            return self._bridged(values)
        self.warnings.append(f"it has no {name}, so {_ASSUMED[name]:g} is assumed")
        return array("d", [_ASSUMED[name]]) * len(values)

    def _or_zero(self, name: str) -> Series:
        return array("d", (0.0 if isnan(value) else value for value in self._column(name)))

    def _light(self) -> tuple[Series, Series, Series]:
        ghi, dni, dhi = self._bridged(self._column("ghi")), self._column("dni"), self._column("dhi")
        for row, time_s in enumerate(self._times_s):
            light = sky.Light(max(ghi[row], 0.0), max(dni[row], 0.0), max(dhi[row], 0.0))
            if isnan(dni[row]) or isnan(dhi[row]):
                here = self._sun(time_s)
                beam = toward(here.azimuth_deg, here.elevation_deg)
                light = sky.split(light.ghi_w_m2, beam, sky.extraterrestrial_w_m2(time_s))
            ghi[row], dni[row], dhi[row] = light
        return ghi, dni, dhi


def _repeated(reading: Reading, start_s: float, end_s: float) -> Iterator[tuple[float, Row]]:
    """A typical year laid over any dates, with 28 February for the 29th."""
    year_s = datetime(TYPICAL_YEAR, 1, 1, tzinfo=UTC).timestamp()
    by_day: dict[int, list[tuple[float, Row]]] = {}
    for row in reading.file.sample:
        day, since_s = divmod(reading.unix_s(row) - year_s, 86400)
        by_day.setdefault(int(day) % 365, []).append((since_s, row))
    for day in range(int(start_s // 86400), int(end_s // 86400) + 1):
        on = datetime.fromtimestamp(day * 86400, UTC)
        like = date(TYPICAL_YEAR, on.month, min(on.day, 28) if on.month == 2 else on.day)
        for since_s, row in by_day.get(like.timetuple().tm_yday - 1, []):
            yield day * 86400 + since_s, row


def _vapour_pa(water_g_kg: float) -> float:
    """At sea level's pressure."""
    return 101_325 * water_g_kg / (622 + 0.378 * water_g_kg)
