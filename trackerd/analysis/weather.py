"""Turns a weather file into records for the dates asked for, and says what was wrong with it."""

from array import array
from bisect import bisect_left, bisect_right
from datetime import UTC, date, datetime, tzinfo
from itertools import pairwise
from math import isnan, nan
from pathlib import Path

from trackerd import sun
from trackerd.analysis import weather_formats
from trackerd.analysis.table import Table, readings_of
from trackerd.analysis.weather_file import RANGES, WeatherFile
from trackerd.config.site import Site
from trackerd.errors import TrackerError
from trackerd.physics import sky
from trackerd.physics.geometry import angle_between_deg, interpolate, toward
from trackerd.physics.weather import Records

_ASSUMED = {"temp_air": 25.0, "relative_humidity": 60.0, "wind_speed": 2.0}
_LONGEST_BRIDGE_S = 6 * 3600
_SAME_SITE_KM = 100


def read(path: Path, zone: tzinfo) -> WeatherFile:
    try:
        with path.open("rb") as file:
            head = file.read(4096)
    except OSError as error:
        raise TrackerError(f"{path}: cannot read it: {error.strerror}.") from None
    kind = weather_formats.recognise(head)
    found = weather_formats.read(path, kind) if kind else _read_csv(path, zone)
    if len(found.times_s) < 2:
        raise TrackerError(f"{path}: holds under two rows of weather.")
    return found


def _read_csv(path: Path, zone: tzinfo) -> WeatherFile:
    table = Table(path)
    if "ghi" not in table.header:
        raise TrackerError(
            f"{path}: has no `ghi` column. It needs time and ghi, and may have {', '.join(RANGES)}."
        )
    places = {name: table.header.index(name) for name in RANGES if name in table.header}
    columns = {name: array("d") for name in places}
    when, notes = table.header.index("time"), dict[str, str]()
    stamps = (array("d"), array("d"))  # read month first, and day first
    for cells in table:
        extra = any(cell.strip() for cell in cells[len(table.header) :])
        cells += [""] * (len(table.header) - len(cells))
        times = [] if extra else _times(cells[when], zone, notes)
        if not times:
            shown = table.delimiter.join(cells)[:40]
            notes.setdefault(
                "rows", f"skipped rows that cannot be read, from line {table.line}: {shown}"
            )
            continue
        stamps[0].append(times[0].timestamp())
        stamps[1].append(times[-1].timestamp())
        for name, place in places.items():
            try:
                value = table.number(cells[place])
            except ValueError:
                value = None
            columns[name].append(nan if value is None else value)
    times_s = _likelier(path, *stamps)
    # In order, and each time once.
    rows = sorted({time_s: row for row, time_s in enumerate(times_s)}.items())
    if len(rows) < len(times_s):
        notes["twice"] = f"{len(times_s) - len(rows)} times are repeated; the last of each is used"
    if not rows and "rows" in notes:
        raise TrackerError(f"{path}: {notes['rows']}. Times look like 2021-06-15T10:30+08:00.")
    ordered = {name: array("d", (each[row] for _, row in rows)) for name, each in columns.items()}
    times_s = array("d", (time_s for time_s, _ in rows))
    return WeatherFile(path, times_s, ordered, warnings=list(notes.values()))


def _times(cell: str, zone: tzinfo, notes: dict[str, str]) -> list[datetime]:
    try:
        given = datetime.fromisoformat(cell.strip())
        times = [given if given.tzinfo else given.replace(tzinfo=zone)]
    except ValueError:
        times = readings_of(cell, zone)
    if times and times[0].tzinfo is zone:
        notes["zone"] = f"its times have no offset, so they are read as {zone}"
    return times


def _likelier(path: Path, month_first: "array[float]", day_first: "array[float]") -> "array[float]":
    """Read the wrong way round, the dates leap by a month at each midnight."""
    if month_first == day_first:
        return month_first
    leaps = [sum(abs(b - a) for a, b in pairwise(each)) for each in (month_first, day_first)]
    if leaps[0] == leaps[1]:
        raise TrackerError(
            f"{path}: its dates may be day or month first. Write them as 2021-06-15."
        )
    return month_first if leaps[0] < leaps[1] else day_first


def records(
    file: WeatherFile, site: Site, start_s: float, end_s: float
) -> tuple[Records, list[str]]:
    """The weather over a span, and warnings about it."""
    interval_s, warnings = file.interval_s, list(file.warnings)
    margin_s = _LONGEST_BRIDGE_S + interval_s
    times_s, rows = _span(file, start_s - margin_s, end_s + margin_s)

    def local(unix_s: float) -> str:
        return f"{datetime.fromtimestamp(unix_s, site.zone):%Y-%m-%d %H:%M}"

    slack_s = max(interval_s, 3600) + 1
    if len(times_s) < 2 or times_s[0] > start_s + slack_s or times_s[-1] < end_s - slack_s:
        raise TrackerError(
            f"{file.path}: covers {local(file.times_s[0])} to {local(file.times_s[-1])}, but the "
            f"run is from {local(start_s)} to {local(end_s)}. Change --start or --days."
        )
    inside = range(bisect_left(times_s, start_s), bisect_right(times_s, end_s))
    gaps = [
        a for a, b in pairwise(times_s) if b - a > 1.5 * interval_s and b > start_s and a < end_s
    ]
    if gaps:
        warnings.append(f"rows are missing in {len(gaps)} places, first after {local(gaps[0])}")
    columns = {}
    for name, (low, high) in RANGES.items():
        given = file.columns.get(name)
        values = [given[row] if given and low <= given[row] <= high else nan for row in rows]
        good = [i for i, value in enumerate(values) if not isnan(value)]
        if good and (bad := [i for i in inside if isnan(values[i])]):
            what = f"{len(bad)} {name} values are missing or impossible"
            warnings.append(f"{what}, first at {local(times_s[bad[0]])}; they are not used")
        if name == "ghi":
            _require_light(file.path, [times_s[i] for i in good], start_s, end_s, slack_s, site)
        if name in _ASSUMED and len(good) < 2:
            warnings.append(f"it has no {name}, so {_ASSUMED[name]:g} is assumed")
            values = [_ASSUMED[name]] * len(values)
        elif name == "ghi" or name in _ASSUMED:
            xs, ys = [times_s[i] for i in good], [values[i] for i in good]
            values = [
                interpolate(min(max(time_s, xs[0]), xs[-1]), xs, ys) if isnan(value) else value
                for time_s, value in zip(times_s, values, strict=True)
            ]
        columns[name] = values
    light = _light(times_s, columns, site)
    warnings += _site_warnings(file, site, times_s, light[0])
    air = tuple(array("d", columns[name]) for name in _ASSUMED)
    rain, gust = (
        array("d", (0.0 if isnan(value) else value for value in columns[name]))
        for name in ("precipitation", "wind_gust")
    )
    made = Records(array("d", times_s), interval_s, light, air, rain, gust)
    return made, [f"{file.path.name}: {warning}" for warning in warnings]


def _span(file: WeatherFile, start_s: float, end_s: float) -> tuple[list[float], list[int]]:
    """Times, and the row for each. A typical year is repeated, with 28 February for the 29th."""
    if not file.typical:
        rows = range(bisect_left(file.times_s, start_s), bisect_right(file.times_s, end_s))
        return [file.times_s[row] for row in rows], list(rows)
    year_s, by_day = datetime(2001, 1, 1, tzinfo=UTC).timestamp(), dict[int, list[int]]()
    for row, time_s in enumerate(file.times_s):
        by_day.setdefault(int((time_s - year_s) // 86400) % 365, []).append(row)
    found = []
    for day in range(int(start_s // 86400), int(end_s // 86400) + 1):
        on = datetime.fromtimestamp(day * 86400, UTC)
        like = date(2001, on.month, min(on.day, 28) if on.month == 2 else on.day)
        alike = by_day.get(like.timetuple().tm_yday - 1, [])
        found += sorted((day * 86400 + file.times_s[row] % 86400, row) for row in alike)
    return [time_s for time_s, _ in found], [row for _, row in found]


def _require_light(
    path: Path, good_s: list[float], start_s: float, end_s: float, slack_s: float, site: Site
) -> None:
    """A short gap is bridged. A long one in daylight would be invented weather."""
    for a, b in pairwise([start_s, *(t for t in good_s if start_s < t < end_s), end_s]):
        if b - a <= max(_LONGEST_BRIDGE_S, slack_s) and len(good_s) > 1:
            continue
        hours = range(int(a), int(b), 3600)
        lit = sum(sun.position(t, site.latitude_deg, site.longitude_deg).is_up for t in hours)
        if lit * 3600 > _LONGEST_BRIDGE_S or len(good_s) < 2:
            since = datetime.fromtimestamp(a, site.zone)
            raise TrackerError(
                f"{path}: has no usable ghi for {(b - a) / 3600:.0f} hours from "
                f"{since:%Y-%m-%d %H:%M}. Choose other dates with --start and --days."
            )


def _light(
    times_s: list[float], columns: dict[str, list[float]], site: Site
) -> tuple["array[float]", ...]:
    light = (array("d"), array("d"), array("d"))
    for time_s, *given in zip(times_s, columns["ghi"], columns["dni"], columns["dhi"], strict=True):
        values = [max(value, 0.0) for value in given]
        if isnan(given[1]) or isnan(given[2]):
            here = sun.position(time_s, site.latitude_deg, site.longitude_deg)
            beam = toward(here.azimuth_deg, here.elevation_deg)
            values = list(sky.split(values[0], beam, sky.extraterrestrial_w_m2(time_s)))
        for column, value in zip(light, values, strict=True):
            column.append(value)
    return light


def _site_warnings(
    file: WeatherFile, site: Site, times_s: list[float], ghi: "array[float]"
) -> list[str]:
    if file.site_deg:
        latitude_deg, longitude_deg = file.site_deg
        there, here = (
            toward(longitude_deg, latitude_deg),
            toward(site.longitude_deg, site.latitude_deg),
        )
        apart_km = 111.2 * angle_between_deg(there, here)
        where = f"{latitude_deg:.2f}, {longitude_deg:.2f}"
        far = f"its site ({where}) is {apart_km:.0f} km from the config's"
        return [far] * (apart_km > _SAME_SITE_KM)
    dark = sum(
        light
        for time_s, light in zip(times_s, ghi, strict=True)
        if light > 20
        and sun.position(time_s, site.latitude_deg, site.longitude_deg).elevation_deg < -5
    )
    wrong = "its sunlight falls in the config's night, so its site or its time zone is another"
    return [wrong] * (dark > 0.02 * sum(ghi))
