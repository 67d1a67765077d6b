import json
import random
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pvlib
import pytest
from harness import trackerd
from pytest import approx

from trackerd import sun


def ask(*arguments):
    return json.loads(trackerd("sun", "--json", *arguments).stdout)


def test_within_a_hundredth_of_a_degree_of_spa_anywhere_from_2020_to_2050():
    seeded = random.Random(1)
    for _ in range(40):
        lat, lon = seeded.uniform(-90, 90), seeded.uniform(-180, 180)
        times = [seeded.randrange(1_577_836_800, 2_556_143_999) for _ in range(100)]
        spa = pvlib.solarposition.spa_python(pd.to_datetime(times, unit="s", utc=True), lat, lon)
        ours = np.array([sun.position(each, lat, lon) for each in times])
        apart = pvlib.irradiance.aoi(90 - ours[:, 1], ours[:, 0], spa.zenith, spa.azimuth)
        assert apart.max() < 0.01
        up = spa.elevation.to_numpy() > -0.8
        assert ours[up, 2] == approx(spa.apparent_elevation.to_numpy()[up], abs=0.01)


@pytest.mark.parametrize(
    ("lat", "lon", "time", "azimuth", "elevation"),
    [
        (22.63, 120.30, "2025-12-21T04:00Z", 181.01, 43.94),
        (22.63, 120.30, "2025-12-21T12:00+08:00", 181.01, 43.94),
        (-33.95, 151.18, "2025-06-20T23:00Z", 42.57, 18.89),
        (-33.95, 151.18, "2025-06-21T05:00Z", 316.30, 18.05),
    ],
)
def test_azimuth_runs_clockwise_from_north_in_both_hemispheres(lat, lon, time, azimuth, elevation):
    (found,) = ask("--lat", lat, "--lon", lon, "--time", time)
    assert found["azimuth_deg"] == approx(azimuth, abs=0.02)
    assert found["apparent_elevation_deg"] == approx(elevation, abs=0.02)


def test_sunrise_noon_and_sunset_agree_with_spa():
    (found,) = ask("--lat", 48.1, "--lon", 11.6, "--time", "2025-05-03T09:00+02:00")
    day = pd.DatetimeIndex(["2025-05-03"], tz="Europe/Berlin")
    spa = pvlib.solarposition.sun_rise_set_transit_spa(day, 48.1, 11.6).iloc[0]
    for ours, theirs in (("sunrise", "sunrise"), ("solar_noon", "transit"), ("sunset", "sunset")):
        assert abs(pd.Timestamp(found[ours]) - spa[theirs]) < pd.Timedelta(seconds=10)


@pytest.mark.parametrize(("day", "hours"), [("2025-06-21", 24), ("2025-12-21", 1)])
def test_a_polar_day_has_no_sunrise(day, hours):
    place = ("--lat", 69.66, "--lon", 18.82, "--timezone", "europe/oslo", "--date", day)
    assert [row["sunrise"] for row in ask(*place)] == [None] * hours
    assert "No sunrise" in trackerd("sun", *place).stdout


@pytest.mark.parametrize(("day", "deg"), [(1, -23.01), (32, -17.52), (71, -4.02), (220, 15.964)])
def test_textbook_declination_is_the_papers(day, deg):
    assert sun.textbook_declination_deg(day) == approx(deg, abs=0.01)


def test_textbook_reproduces_the_papers_declination_table_but_for_one_misprint():
    printed = """
        -23.01 -21.9 -20.14 -17.52 -14.59 -11.23 -7.91 -4.02 0 4.41 8.29 11.93
        15.21 17.91 20.34 22.17 23.15 23.45 23.05 21.97 20.24 17.65 14.74 11.40
        7.34 3.42 -0.61 -4.61 -8.48 -12.10 -15.67 -18.42 -20.64 -22.24 -23.18 -23.44
    """
    days = [datetime(2024, month, day, tzinfo=UTC) for month in range(1, 13) for day in (1, 11, 21)]
    found = [sun.textbook_position(day, 23).declination_deg for day in days]
    corrected = [float(value) for value in printed.replace("17.91", "18.04").split()]
    assert found == approx(corrected, abs=0.011)


def test_textbook_sunrise_is_the_papers():
    assert sun.textbook_sunrise_h(23, 71) == approx(6.114, abs=0.001)


def test_textbook_reproduces_the_papers_zenith_and_azimuth_tables():
    zeniths = (83.83, 70.33, 56.64, 42.84, 29.09, 15.78, 7.04)
    from_south = (104.75, 99.53, 94.48, 88.94, 81.46, 66.19, 0)
    for hour, zenith, azimuth in zip(range(6, 13), zeniths, from_south, strict=True):
        for at, side in ((hour, -1), (24 - hour, 1)):
            found = sun.textbook_position(datetime(2024, 8, 7, at, tzinfo=UTC), 23)
            assert 90 - found.elevation_deg == approx(zenith, abs=0.02)
            assert found.azimuth_deg == approx(180 + side * azimuth, abs=0.025)


def test_align_finds_a_compass_that_reads_four_degrees_high():
    # SPA puts this sun at 181.01° and 43.94°, so a 1 m stick casts 1.0377 m toward 1.01°.
    place = ("--lat", 22.63, "--lon", 120.3, "--time", "2025-12-21T04:00Z")
    shadow = ("--stick", 100, "--shadow", 103.77, "--bearing", 5.01)
    found = json.loads(trackerd("align", *place, *shadow, "--json").stdout)
    assert (found["north_offset_deg"], found["elevation_error_deg"]) == approx((-4, 0), abs=0.03)
    assert "add -4.0°" in trackerd("align", *place, *shadow).stdout


@pytest.mark.parametrize("bad", [("--lat", 91), ("--lat", "nan"), ("--time", "noon")])
def test_bad_arguments_are_wrong_usage(bad):
    assert trackerd("sun", "--lat", 1, "--lon", 1, *bad).exit_code == 2
