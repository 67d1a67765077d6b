import json
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd
import pvlib
import pytest
from harness import make_config, site, trackerd
from pytest import approx

from trackerd import sun
from trackerd.analysis import weather
from trackerd.errors import TrackerError

DATA = Path(pvlib.__file__).parent / "data"
TAINAN = make_config().site
START = datetime(2021, 6, 1, tzinfo=ZoneInfo("Asia/Taipei"))


def hours(count=48):
    times = [START + timedelta(hours=n + 0.5) for n in range(count)]
    return [(at, max(0, 900.5 - 150 * abs(at.hour - 11.5)), 25.5 + at.hour / 4) for at in times]


def plain(rows, stamp="%Y-%m-%dT%H:%M%z"):
    return "time,ghi,temp_air\n" + "".join(f"{at:{stamp}},{ghi},{air}\n" for at, ghi, air in rows)


def read(path, place=TAINAN, start=START, days=2):
    file = weather.read(path)
    return weather.records(file, place, start.timestamp(), start.timestamp() + days * 86400)


@pytest.fixture
def saved(tmp_path):
    def save(content, name="weather.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


CLEAN = plain(hours())


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        "台南 2021,,\n\n".encode("big5")
        + CLEAN.replace("time,ghi", " Time ,GHI").encode()
        + b",,\n",
        plain(hours()[::-1]),
        plain(hours(), "%d/%m/%Y %H:%M"),
        plain(hours(), "%m/%d/%y %I:%M %p"),
        plain(hours(), "%Y/%m/%d %H:%M:%S"),
    ],
    ids=range(8),
)
def test_a_spreadsheets_csv_is_the_same_weather(saved, content):
    assert read(saved(content))[0] == read(saved(CLEAN))[0]


@pytest.mark.parametrize("sentinel", [-9999, 9999, "", "NaN", "X"])
def test_a_sentinel_is_reported_and_not_read_as_weather(saved, sentinel):
    rows = hours()
    rows[9] = (rows[9][0], sentinel, sentinel)
    (found, warnings), clean = read(saved(plain(rows))), read(saved(CLEAN))[0]
    assert (found.light[0][9], found.air[0][9]) == approx((clean.light[0][9], clean.air[0][9]))
    assert sum("2021-06-01 09:30" in warning for warning in warnings) == 2


def test_a_short_gap_is_reported_and_a_long_one_refused(saved):
    assert "missing in 1 places" in read(saved(plain(hours()[:9] + hours()[11:])))[1][0]
    with pytest.raises(TrackerError, match="no usable ghi for 15 hours"):
        read(saved(plain(hours()[:5] + hours()[19:])))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "no header"),
        ("time,sun\n1,2\n", "no `ghi`"),
        ("time,ghi\nnoon,5\n", "line 2"),
        (plain(hours(24), "%d/%m/%Y %H:%M"), "day or month first"),
        (plain(hours(24)), "covers"),
        ("LOCATION,nowhere\n", "looks like EPW"),
    ],
    ids=range(6),
)
def test_a_file_that_will_not_do_says_why(saved, content, words):
    with pytest.raises(TrackerError, match=words):
        read(saved(content))


def light_before_noon_min(records, place):
    """How far the light's centre lies from solar noon. A wrong convention shows as 30 or 60."""
    angles = [sun.position(t, place.latitude_deg, place.longitude_deg)[4] for t in records.times_s]
    ghi = records.light[0]
    return -4 * sum(a * light for a, light in zip(angles, ghi, strict=True)) / sum(ghi)


@pytest.mark.parametrize(
    ("name", "where", "mean_c"),
    [("723170TYA.CSV", (36.1, -79.95), 14.4), ("12839.tm2", (25.8, -80.27), 24.3)],
)
def test_a_typical_year_maps_onto_any_dates_by_its_own_convention(name, where, mean_c):
    place = make_config(site=site(*where, "America/New_York")).site
    records, warnings = read(DATA / name, place, datetime(2027, 7, 1, tzinfo=UTC), 366)
    assert [warning for warning in warnings if "precipitation" not in warning] == []
    assert light_before_noon_min(records, place) == approx(0, abs=8)
    assert sum(records.air[0]) / len(records.air[0]) == approx(mean_c, abs=0.3)
    with pytest.raises(TrackerError, match="km from the config's"):
        read(DATA / name)


def test_greensboros_rain_is_in_tenths_of_a_millimetre():
    place = make_config(site=site(36.1, -79.95, "America/New_York")).site
    records, _ = read(DATA / "723170TYA.CSV", place, datetime(2027, 1, 2, tzinfo=UTC), 363)
    column = pvlib.iotools.read_tmy3(DATA / "723170TYA.CSV")[0]["Lprecip depth (mm)"]
    assert sum(records.rain_mm) == approx(column.sum() / 10)


def clear_year(zone, minutes):
    """Each hour of a year, and a clear sky's light so many minutes after it."""
    times = pd.date_range("2015-01-01", periods=8760, freq="h", tz=zone)
    zenith = pvlib.solarposition.get_solarposition(
        times + pd.Timedelta(minutes=minutes), 45, 8
    ).zenith
    return zip(times, pvlib.clearsky.haurwitz(zenith).ghi.round(), strict=True)


def epw(zone="Etc/GMT-1", minutes=30, comment=""):
    lines = ["LOCATION,Here,-,ITA,test,0,45,8,1,250", *"XXXXX", f"COMMENTS 2,{comment}", "X"]
    for at, ghi in clear_year(zone, minutes):
        values = f"20,9,60,99000,0,0,0,{ghi},9999,9999,0,0,0,0,0,2" + ",0" * 13
        lines.append(f"2015,{at.month},{at.day},{at.hour + 1},0,?,{values}")
    return "\n".join(lines)


def pvgis_csv():
    head = "Latitude (decimal degrees): 45\nLongitude (decimal degrees): 8\nElevation (m): 250\n"
    head += "Irradiance Time Offset (h): 0.25\nmonth,year\n"
    head += "".join(f"{month},2015\n" for month in range(1, 13)) + "time(UTC),T2m,RH,G(h),WS10m\n"
    return head + "".join(f"{at:%Y%m%d:%H%M},20,60,{ghi},2\n" for at, ghi in clear_year("UTC", 15))


def pvgis_epw():
    return epw("UTC", 15, "Irradiance Time Offset (h):-0.75")


def epw_from_a_spreadsheet():
    return epw().replace(",", ";").replace("\n", ";;;\r\n").encode("utf-16")


@pytest.mark.parametrize("make", [epw, epw_from_a_spreadsheet, pvgis_csv, pvgis_epw])
def test_epw_and_pvgis_light_is_centred_on_noon(saved, make):
    place = make_config(site=site(45, 8, "Europe/Rome")).site
    records, _ = read(saved(make()), place, days=30)
    assert light_before_noon_min(records, place) == approx(0, abs=2)


def test_simulate_starts_on_the_files_first_day(saved):
    result = trackerd("simulate", "--weather", saved(CLEAN), "--json")
    assert json.loads(result.stdout)["start"] == "2021-06-01"


def test_a_measured_module_is_passed_on_and_a_missing_value_stays_missing(saved):
    def at(content, hour):
        unix_s = START.timestamp() + hour * 3600
        found = read(saved(content))[0].at(unix_s, sun.position(unix_s, 23, 120.2))
        return found.module_temp_c, found.poa_w_m2

    measured = "time,ghi,temp_air,poa_global,temp_module\n" + "".join(
        f"{when.isoformat()},{ghi},{air},{ghi - 1},{'' if when.hour == 14 else 60 + when.hour}\n"
        for when, ghi, air in hours()
    )
    assert at(measured, 12) == approx((71.5, 824.5))
    assert at(measured, 14.5) == (None, approx(524.5))
    assert at(measured, 2)[1] == 0
    assert at(CLEAN, 12) == (None, None)
