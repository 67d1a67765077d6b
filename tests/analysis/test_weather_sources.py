"""One weather, made with pvlib's sun, written as each source and logger would write it."""

import gzip
import json
import re
from datetime import UTC, datetime, timedelta, timezone
from functools import cache
from random import Random
from zoneinfo import ZoneInfo

import pandas as pd
import pvlib
import pytest
from harness import ROOT, config_text, site, trackerd
from pytest import approx

from trackerd.analysis import weather
from trackerd.analysis.weather import Hints, Stamp, plain
from trackerd.config.site import Site
from trackerd.errors import TrackerError

TAINAN = Site(**site(22.993, 120.205, "Asia/Taipei"))
DENVER = Site(**site(39.74, -105.18, "America/Denver"))
SYDNEY = Site(**site(-33.87, 151.21, "Australia/Sydney"))
HALF = timedelta(minutes=30)
TRUE = {"air_c": 25.0, "humidity": 50.0, "wind_m_s": 5.0, "rain_mm": 2.54}


@cache
def hours(place=TAINAN, days=6):
    """Each hour's middle and its mean light. Every other afternoon is cloudy."""
    times = pd.date_range("2021-06-13", periods=days * 144, freq="10min", tz=place.timezone)
    sun = pvlib.solarposition.get_solarposition(times + HALF / 6, *place.place, altitude=0)
    clear = pvlib.clearsky.haurwitz(sun.apparent_zenith).ghi.set_axis(times).resample("h").mean()
    return [
        (at.to_pydatetime() + HALF, round(ghi * (0.4 if at.day % 2 and at.hour > 12 else 0.95)))
        for at, ghi in clear.items()
    ]


def table(header, row, place=TAINAN):
    return header + "\n" + "".join(row(at, ghi) + "\n" for at, ghi in hours(place))


def stamped(write, place=TAINAN, header="time"):
    return table(f"{header},ghi", lambda at, ghi: f"{write(at)},{ghi}", place)


def named(header, cells):
    return table(f"time,{header}", lambda at, ghi: f"{at.isoformat()},{cells(ghi)}")


@pytest.fixture
def read(tmp_path):
    def read(content, place=TAINAN, name="weather.csv", days=2, **hints):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        file = weather.read(tmp_path / name, hints=Hints(**hints))
        start_s = datetime(2021, 6, 14, tzinfo=place.zone).timestamp()
        records, warnings = weather.records(file, place, start_s, start_s + days * 86400)
        return records, " ".join(weather.interpret(file, place).notes + warnings)

    return read


def assert_true_light(records, place=TAINAN):
    truth = {at.timestamp(): ghi for at, ghi in hours(place)}
    assert list(records.light[0]) == approx([truth.get(t) for t in records.times_s], abs=0.6)


def nsrdb(place=TAINAN, offset_h=8):
    top = "Source,Location ID,City,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,GHI Units"
    about = f"NSRDB,1,-,{place.latitude_deg},{place.longitude_deg},{offset_h},14,8,w/m2"
    labels = "Year,Month,Day,Hour,Minute,Clearsky GHI,GHI,Temperature,Relative Humidity,Wind Speed"
    zone = timezone(timedelta(hours=offset_h))
    return table(
        f"{top}\n{about}\n{labels}",
        lambda at, ghi: f"{at.astimezone(zone):%Y,%m,%d,%H,%M},999,{ghi},25.0,50,5.0",
        place,
    )


def power(standard="UTC", offset_h=0):
    lines = (
        "-BEGIN HEADER-",
        "NASA/POWER Source Native Resolution Hourly Data",
        f"Dates (month/day/year): 06/12/2021 through 06/18/2021 in {standard}",
        "Location: Latitude  22.993   Longitude 120.205",
        "ALLSKY_SFC_SW_DWN     Shortwave Downward Irradiance (MJ/hr)",
        "QV2M                  Specific Humidity at 2 Meters (g/kg)",
        "-END HEADER-",
        "YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN,T2M,QV2M,WS2M,WS10M",
    )
    zone = timezone(timedelta(hours=offset_h))
    # A psychrometric chart gives 9.8 g/kg at 25 °C and 50%.
    return table(
        "\n".join(lines),
        lambda at, ghi: f"{(at - HALF).astimezone(zone):%Y,%m,%d,%H},{ghi * 0.0036:.3f},25,9.8,3,5",
    )


def open_meteo(light="shortwave_radiation", late=HALF):
    top = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation"
    labels = f"time,temperature_2m (°F),dew_point_2m (°F),wind_speed_10m (km/h),{light} (W/m²)"
    zone = ZoneInfo("Asia/Tokyo")
    hourly = table(
        f"{top}\n22.993,120.205,14.0,32400,Asia/Tokyo,GMT+9\n\n{labels}",
        lambda at, ghi: f"{(at + late).astimezone(zone):%Y-%m-%dT%H:%M},77.0,57.0,18.0,{ghi}",
    )
    return hourly + "\ntime,shortwave_radiation_sum (MJ/m²)\n2021-06-14,19.0\n2021-06-15,19.0\n"


def cwa():
    return table(
        "Date,City,Lon,Lat,Station,ObsTime,Temperature,RH,WS,Precp,PrecpHour,GloblRad",
        lambda at, ghi: (
            f"{at:%Y-%m-%d},臺南市,120.205,22.993,467410,{at.hour + 1},25.0,50,5.0,T,1.0,"
            + (f"{ghi * 0.0036:.3f}" if 3 < at.hour < 21 else "...")
        ),
    )


SOURCES = {
    "NSRDB": nsrdb,
    "NSRDB in India's zone": lambda: nsrdb(offset_h=5.5),
    "NASA POWER": power,
    "NASA POWER in solar time": lambda: power("LST", 8),
    "Open-Meteo": open_meteo,
    "Open-Meteo instants": lambda: open_meteo("shortwave_radiation_instant", timedelta()),
    "CWA": cwa,
}
SAVES = {
    "as it came": lambda text: text,
    "legacy": lambda text: text.replace("\n", ",,\r\n").encode("cp1252", "replace"),
    "unicode": lambda text: text.replace(",", "\t").encode("utf-16"),
    "german": lambda text: text.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("save", SAVES)
@pytest.mark.parametrize("source", SOURCES)
def test_each_source_gives_the_same_weather_however_it_is_saved(read, tmp_path, source, save):
    records, said = read(SAVES[save](SOURCES[source]()))
    assert_true_light(records)
    for column, true in zip(records.air, (25, 50, 5), strict=True):
        assert (min(column), max(column)) == approx((true, true), rel=0.01)
    assert ("as expected" in said, source.startswith(said.split()[2].rstrip(";"))) == (True, True)
    assert ("skipped" in said, "missing" in said, sum(records.rain_mm)) == (False, False, 0)
    assert weather.read(tmp_path / "weather.csv").origin.site_deg == TAINAN.place


def test_cwas_file_of_one_day_has_its_date_in_its_name(read):
    head = '"觀測時間(hour)","氣溫(℃)","全天空日射量(MJ/㎡)"\n"ObsTime","Temperature","GloblRad"\n'
    day = "".join(f'"{at.hour + 1:02}","25","{ghi * 0.0036:.3f}"\n' for at, ghi in hours()[24:48])
    for encoding in ("utf-8-sig", "big5"):
        content = (head + day).encode(encoding, "replace")
        assert_true_light(read(content, name="467410-2021-06-14.csv", days=1)[0])


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (lambda at: at.isoformat(), "middle of each hour, in the offsets written (as expected"),
        (lambda at: (at + HALF).isoformat(), "end of each hour"),
        (lambda at: f"{at - HALF:%Y-%m-%d %H:%M}", "start of each hour, in Asia/Taipei"),
        (lambda at: f"{(at + HALF).astimezone(UTC):%Y-%m-%d %H:%M}", "end of each hour, in UTC "),
        (lambda at: f"{at:%Y-%m-%dT%H:%M}Z", "so its times are read in Asia/Taipei"),
        (lambda at: f"{at:%Y-%m-%d %H:%M} CST", "in Asia/Taipei (as expected"),
        (lambda at: f"{at.astimezone(UTC):%Y/%m/%d %p %I:%M} GMT+0", "written (as expected"),
        (lambda at: f"{at.astimezone(UTC):%Y-%m-%dT%H:%M}+08:00", "in UTC (found from the sun)"),
        (lambda at: f"{at + 2 * HALF:%Y-%m-%d %H:%M}", "in UTC+09:00"),
        (lambda at: f"{at:%d-%b-%Y %H:%M}", "middle"),
        (lambda at: f"{at:%Y%m%d%H%M}", "middle"),
        (lambda at: f"{at.timestamp():.0f}", "middle"),
    ],
    ids=range(12),
)
def test_the_sun_tells_what_the_times_mean(read, write, words):
    records, said = read(stamped(write))
    assert_true_light(records)
    assert words in said


@pytest.mark.parametrize(
    ("header", "write"),
    [
        ("Date,Time", lambda at: f"{at:%d.%m.%Y,%I:%M %p}"),
        ("date,hour", lambda at: f"{at:%m/%d/%Y},{at.hour + 1}"),
        ("Year,DOY,Hour,Minute", lambda at: f"{at:%Y,%j,%H,%M}"),
        ("Timestamp (UTC-3)", lambda at: f"{at.astimezone(timezone(-6 * HALF)):%Y-%m-%d %H:%M}"),
        ("period_end", lambda at: (at + HALF).isoformat()),
        ("", lambda at: at),
    ],
    ids=range(6),
)
def test_the_time_may_stand_in_other_columns(read, header, write):
    records, said = read(stamped(write, header=header))
    assert_true_light(records)
    assert "does not fit" not in said


def test_a_logger_that_keeps_standard_time_all_summer_is_found(read):
    content = stamped(lambda at: f"{at - 2 * HALF:%Y-%m-%d %H:%M}", DENVER)
    records, said = read(content, DENVER)
    assert_true_light(records, DENVER)
    assert "in UTC-07:00" in said


def test_a_flag_outranks_the_sun_which_still_has_its_say(read):
    content = stamped(lambda at: f"{at + HALF:%Y-%m-%d %H:%M}")
    records, said = read(content, stamp=Stamp.END)
    assert_true_light(records)
    assert "suggests" not in said
    for hints, late_s in (({"stamp": Stamp.START}, 3600), ({"zone": UTC}, 8 * 3600)):
        moved, said = read(content, **hints)
        at = moved.times_s.index(records.times_s[18] + late_s + (1800 if "zone" in hints else 0))
        assert (moved.light[0][at], "the sun suggests" in said) == (records.light[0][18], True)


@pytest.mark.parametrize("zone", [DENVER.zone, timezone(timedelta(hours=-7)), UTC])
def test_a_csv_from_the_other_side_of_the_world_is_refused(read, zone):
    content = stamped(lambda at: at.astimezone(zone).isoformat(), DENVER)
    assert_true_light(read(content, DENVER)[0], DENVER)
    with pytest.raises(TrackerError, match=r"near longitude -(9|10)\d°"):
        read(content)


def test_summer_from_the_other_hemisphere_is_refused(read):
    with pytest.raises(TrackerError, match="sign of its latitude"):
        read(stamped(lambda at: f"{at:%Y-%m-%d %H:%M}"), SYDNEY)


def test_weather_from_the_next_town_keeps_with_the_sun(read):
    records, said = read(nsrdb(), Site(**site(22.993, 122.705, "Asia/Taipei")))
    assert ("256 km" in said, records.times_s[0] % 3600) == (True, 20 * 60)


def test_made_up_light_is_taken_as_it_is(read):
    records, said = read(named("ghi", lambda ghi: 800))
    assert (set(records.light[0]), "not checked against the sun" in said) == ({800}, True)


@pytest.mark.parametrize(
    ("header", "factor", "others"),
    [
        ("GHI [kW/m2],Temp (°F),RH (%),Wind (mph),Rain (in)", 1e-3, "77,50,11.1847,0.1"),
        ("solar_radiation_wm2,air_temp_k,humidity,wind_kmh,precip_mm", 1, "298.15,0.5,18,2.54"),
        ("ssrd (J m-2),t2m,rh,WindSpeedKnots,rain rate (mm/hr)", 3600, "298.15,50,9.7192,2.54"),
        ("Global (J/cm²),Ta,RHum,WS_ms_Avg,Rain_mm_Tot", 0.36, "25,50,5,2.54"),
        ("ghi,temp_air,relative_humidity,wind_speed,precipitation", 0.0036, "77,50,5,2.54"),
        ("ghi,temp_air,relative_humidity,wind_speed,precipitation", 1e-3, "25,50,5,2.54"),
        ("ghi,temp_air,relative_humidity,wind_speed,precipitation", 3.6, "25,50,5,2.54"),
        ("ghi,temp,rh,wind,rain\n,kJ/m2,C,%,km/h,cm", 3.6, "25,50,18,0.254"),
    ],
    ids=range(8),
)
def test_a_plain_unit_is_converted(read, header, factor, others):
    records, said = read(named(header, lambda ghi: f"{ghi * factor:g},{others}"))
    assert_true_light(records)
    found = [column[9] for column in (*records.air, records.rain_mm)]
    assert (found, "converted from" in said) == (approx(list(TRUE.values()), rel=1e-4), True)


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("GHI (lux),x", lambda ghi: f"{ghi * 120},1", r"`GHI \(lux\)` is in a unit that is not"),
        ("ghi (W/m2),x", lambda ghi: f"{ghi * 0.0036},1", "said to be in W/m²"),
        ("ghi,x", lambda ghi: f"{ghi * 2.1},1", "where a clear noon gives"),
        ("ghi,temp,x", lambda ghi: f"{ghi},52,1", "°C or °F"),
        ("ghi,temp (F),wind,x", lambda ghi: f"{ghi},77,9,1", "may be in mph"),
        ("poa,x", lambda ghi: f"{ghi},1", "no `ghi`"),
        ("ghi,station,x", lambda ghi: f"{ghi},{ghi % 2},1", "names 2 places"),
    ],
    ids=range(7),
)
def test_a_doubtful_column_is_refused_by_name(read, header, cells, words):
    with pytest.raises(TrackerError, match=rf"(?s){words}.*Its columns are: time, .*, x\."):
        read(named(header, cells))


def test_flags_name_a_column_and_its_unit(read):
    content = named("Pyr 1,wind_speed", lambda ghi: f"{ghi * 0.36:.2f},18")
    records, _ = read(content, labels={"ghi": "pyr1"}, units={"ghi": "J/cm²", "wind_speed": "km/h"})
    assert_true_light(records)
    assert records.air[2][0] == approx(5)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("YEAR,DOY,ALLSKY_SFC_SW_DWN\n2021,1,4.5\n2021,2,4.1\n", "hourly data"),
        (b"PK\x03\x04", "Save its weather as CSV"),
        ('{"latitude": 1}', "Download it as CSV"),
    ],
)
def test_another_kind_of_file_says_what_to_get(read, content, words):
    with pytest.raises(TrackerError, match=words):
        read(content)


def test_a_file_past_the_limit_is_refused_packed_or_not(read, tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(250_000_001)
    with pytest.raises(TrackerError, match="over 250 MB"):
        weather.read(tmp_path / "huge.csv")
    monkeypatch.setattr(plain, "MAX_BYTES", 4000)
    with pytest.raises(TrackerError, match="the limit"):
        read(gzip.compress(cwa().encode()))


@pytest.mark.parametrize("order", [list, reversed, lambda rows: Random(1).sample(rows, len(rows))])
def test_a_span_of_a_long_file_is_whole_in_any_order(read, monkeypatch, order):
    monkeypatch.setattr(plain, "SAMPLE_ROWS", 100)
    rows = [f"{at.isoformat()},{ghi}\n" for at, ghi in hours(days=30)]
    records, _ = read("time,ghi\n" + "".join(order(rows)))
    assert_true_light(records)
    assert list(records.times_s) == [at.timestamp() for at, _ in hours()[17:79]]


def test_running_out_of_memory_is_no_traceback(tmp_path, monkeypatch):
    def starve(*arguments):
        raise MemoryError

    monkeypatch.setattr(weather, "records", starve)
    (tmp_path / "w.csv").write_text(cwa())
    result = trackerd("simulate", "--weather", tmp_path / "w.csv")
    assert (result.exit_code, "ran out of memory" in result.stderr) == (1, True)


def test_with_no_config_the_array_stands_at_the_files_site(tmp_path):
    (tmp_path / "w.csv").write_text(nsrdb(SYDNEY, 10))
    result = trackerd("simulate", "--weather", tmp_path / "w.csv", "--json")
    summary = json.loads(result.stdout)
    assert "-33.87, 151.21 (Australia/Sydney)" in result.stderr
    assert (summary["start"], summary["pointing_error_p95_deg"] < 3) == ("2021-06-13", True)
    (tmp_path / "c.yaml").write_text(config_text())
    away = trackerd("simulate", "--weather", tmp_path / "w.csv", "--config", tmp_path / "c.yaml")
    assert (away.exit_code, "km from the config's" in away.stderr) == (1, True)


@pytest.mark.parametrize(
    ("system", "cells"), [(1, "11.1847,77,0.05"), (16, "18,25,0.127"), (17, "5,25,1.27")]
)
def test_a_column_may_name_the_system_of_units(read, system, cells):
    header = "dateTime,usUnits,rainRate,windSpeed,outTemp,rain,radiation"
    content = table(header, lambda at, ghi: f"{at.timestamp():.0f},{system},9,{cells},{ghi}")
    records, said = read(content)
    found = (records.air[0][9], records.air[2][9], records.rain_mm[9])
    assert (found, "--weather-unit" in said) == (approx((25, 5, 1.27), rel=1e-4), False)


@pytest.mark.parametrize(
    ("label", "daily_mm", "questioned"),
    [("Hourly Rain(mm)", 36, False), ("Rain rate (cm)", 360, False), ("Rain(mm)", 216, True)],
)
def test_rain_of_the_last_hour_is_a_rate(read, label, daily_mm, questioned):
    rows = (
        f"{(at + timedelta(minutes=minutes)).isoformat()},{ghi},1.5\n"
        for at, ghi in hours()
        for minutes in range(-25, 30, 10)
    )
    records, said = read(f"time,ghi,{label}\n" + "".join(rows))
    assert (sum(records.rain_mm[:144]), "may be a rate" in said) == (approx(daily_mm), questioned)


@pytest.mark.parametrize(
    ("place", "label", "air", "questioned"),
    [
        (SYDNEY, "Temperature", 45, True),  # a winter's 7 °C, in °F
        (SYDNEY, "temp_air", 55, True),
        (SYDNEY, "Temperature (C)", 45, True),
        (SYDNEY, "Temperature (F)", 45, False),
        (SYDNEY, "Temperature", 19, False),
        (DENVER, "Temperature", 36, False),  # a summer's heat wave
    ],
)
def test_air_that_is_too_warm_for_the_season_is_questioned(read, place, label, air, questioned):
    content = table(f"time,ghi,{label}", lambda at, ghi: f"{at.isoformat()},{ghi},{air}", place)
    assert ("--weather-unit temp_air" in read(content, place)[1]) == questioned


def test_each_quantity_is_shown_and_an_unlabelled_wind_among_us_units_is_questioned(read):
    _, said = read(named("ghi,T (F),wind_speed", lambda ghi: f"{ghi},{86 if ghi else 68},7"))
    assert re.search(r"`T \(F\)`, converted from °F: lowest 20.0, mean 25.\d, highest 30.0", said)
    assert "wind_speed is `wind_speed`, in m/s: lowest 7.0, mean 7.0, highest 7.0 m/s" in said
    assert "may be in mph" in said


def test_a_module_column_in_an_unknown_unit_does_not_stop_the_file(read):
    records, _ = read(named("ghi,temp_module (back)", lambda ghi: f"{ghi},40"))
    assert_true_light(records)
    assert not records.module_temp_c


@pytest.mark.parametrize(("year", "run_as"), [(2001, 2001), (1998, 2026)])
def test_weather_from_before_the_clocks_range_is_simulated(tmp_path, year, run_as):
    (tmp_path / "w.csv").write_text(stamped(lambda at: at.replace(year=year).isoformat()))
    config = ("--config", ROOT / "config/minimal.yaml")
    result = trackerd("simulate", *config, "--weather", tmp_path / "w.csv", "--json")
    summary = json.loads(result.stdout)
    assert (summary["start"], summary["faults"]) == (f"{run_as}-06-13", [])
    assert summary["net_gain_pct"] > 0
