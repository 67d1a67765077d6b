"""The pure parts, against power that pvlib works out for a panel with real glass."""

from datetime import datetime

import pandas as pd
import pvlib
import pytest
from harness import example, make_config
from pytest import approx

from trackerd import mount
from trackerd.aim import cause, history, swing
from trackerd.snapshot import Readings
from trackerd.storage.aim import AimRecord, Finding, Result
from trackerd.tracking import sun_at

POST = make_config()
TAINAN = pvlib.location.Location(22.993, 120.205)
DAY_S = 86400


def at(time, day="2021-03-10"):
    return datetime.fromisoformat(f"{day}T{time}+08:00").timestamp()


def light_w_m2(unix_s, azimuth_deg, tilt_deg):
    times = pd.to_datetime([unix_s], unit="s", utc=True)
    here = TAINAN.get_solarposition(times).iloc[0]
    place = (tilt_deg, azimuth_deg, here.apparent_zenith, here.azimuth)
    parts = pvlib.irradiance.get_total_irradiance(*place, dni=850, ghi=650, dhi=110)
    glass = pvlib.iam.physical(pvlib.irradiance.aoi(*place))
    return float(parts["poa_direct"] * glass + parts["poa_diffuse"])


def swung(name, unix_s, light, volts=15.8, shares=(1, 1, 1, 1, 1)):
    here = sun_at(POST, unix_s)[0]
    angles = {"azimuth": here.azimuth_deg, "tilt": 90 - here.elevation_deg}
    stops = []
    for n, by_deg in enumerate((0, -20, 0, 20, 0)):
        pose = angles | {name: angles[name] + by_deg}
        lit = light(unix_s, pose["azimuth"], pose["tilt"]) * shares[n]
        readings = Readings(voltage_v=volts, power_w=lit)
        stops.append(swing.Stop(pose[name], unix_s + 50 * (n - 2), lit, 0.0, volts, readings))
    return swing.judge(POST, mount.geometry(POST), [swing.Swing(name, angles, stops)])[0]


@pytest.mark.parametrize("north_deg", [-20, 0, 20])
def test_a_swing_measures_north(north_deg):
    def turned(unix_s, azimuth_deg, tilt_deg):
        return light_w_m2(unix_s, azimuth_deg + north_deg, tilt_deg)

    findings = [swung(name, at("09:00"), turned) for name in ("azimuth", "tilt")]
    assert [each.result for each in findings] == ["off" if north_deg else "good", "good"]
    assert cause.diagnose(POST, findings).north_offset_deg == approx(north_deg, abs=3)


def test_a_fast_clock_is_not_taken_for_north():
    def earlier(unix_s, azimuth_deg, tilt_deg):
        return light_w_m2(unix_s - 7200, azimuth_deg, tilt_deg)

    findings = [swung(n, at(t), earlier) for t in ("10:00", "15:00") for n in POST.mount.axes]
    assert cause.diagnose(POST, findings) == (("clock",), None)


def test_unchanged_power_in_sun_is_no_response():
    assert swung("tilt", at("09:00"), lambda *_: 800).result == "no_response"
    rising = (1, 1.002, 1.004, 1.006, 1.008)
    assert swung("tilt", at("09:00"), lambda *_: 800, 13.8, rising).result == "no_response"


@pytest.mark.parametrize(
    ("light", "more", "why"),
    [
        (lambda *_: 200, {}, "under cloud"),
        (lambda *_: 800, {"volts": 14.4}, "charge controller"),
        (lambda *_: 800, {"volts": 18.0}, "charge controller"),
        (lambda *_: 0, {}, "too little power"),
        (light_w_m2, {"shares": (1, 1, 0.9, 1, 1)}, "light changed"),
        (light_w_m2, {"shares": (1, 0.8, 1, 0.9, 1)}, "shade"),
        (light_w_m2, {"shares": (1, 1.1, 1, 1.1, 1)}, "rose on both sides"),
        (lambda *pose: 500 + 0.35 * light_w_m2(*pose), {}, "cloud"),
    ],
)
def test_it_says_why_it_cannot_tell(light, more, why):
    found = swung("tilt", at("09:00"), light, **more)
    assert (found.result, why in found.reason) == ("unknown", True)


@pytest.mark.parametrize("name", ["tilt-roll", "single-axis", "azimuth-only", "v-trough"])
def test_a_swing_keeps_to_the_limits_and_the_duty(name):
    config = make_config(mount=example(name)["mount"], cooling=None)
    geometry, swings = mount.geometry(config), 0
    for hour in range(0, 365 * 24, 29):
        sun = sun_at(config, at("00:00") + 3600 * hour)[1]
        angles = {axis: section.park_deg for axis, section in geometry.axes.items()}
        for axis in angles:
            angles[axis] = geometry.aim(axis, sun, angles).deg
        for axis, section in geometry.axes.items():
            try:
                sides = swing.sides_deg(geometry, axis, angles, sun, duty_left_s=120)
            except swing.CannotTellError:
                continue
            swings += 1
            assert all(section.min_deg <= deg <= section.max_deg for deg in sides)
            assert sum(2 * abs(deg - angles[axis]) for deg in sides) / section.speed_deg_s < 120
    assert swings > 50


def test_a_backtracking_row_is_not_swung():
    config = make_config(mount=example("single-axis")["mount"])
    geometry, sun = mount.geometry(config), sun_at(config, at("07:10"))[1]
    angles = {"rotation": geometry.aim("rotation", sun, {}).deg}
    with pytest.raises(swing.CannotTellError, match="backtracking"):
        swing.sides_deg(geometry, "rotation", angles, sun, 600)


def after(config, *checks):
    record = AimRecord()
    for result, unix_s in checks:
        angles = {name: axis.park_deg + 30 for name, axis in config.mount.axes.items()}
        error_deg = {"good": 0.0, "off": 20.0}.get(result)
        found = [Finding(name, Result(result), "", unix_s, angles, error_deg) for name in angles]
        record = history.with_check(config, record, found)
    return record


def test_a_check_is_due_weekly_but_daily_for_an_axis_that_cannot_see_a_stall():
    kit = make_config(mount=example("timed")["mount"])  # only its roll has a current sensor
    record = after(kit, ("good", at("09:00")))
    due = [history.due_axes(kit, record, at("15:00") + days * DAY_S) for days in (0, 1, 6, 7)]
    assert due == [[], ["tilt"], ["tilt"], ["tilt", "roll"]]


def test_no_check_is_due_in_a_low_sun_or_at_noon_and_a_good_noon_proves_nothing():
    record = after(POST, ("good", at("12:05")))
    due = [bool(history.due_axes(POST, record, at(t))) for t in ("07:00", "12:30", "15:00")]
    assert due == [False, False, True]


def test_the_second_check_waits_for_the_other_side_of_noon():
    record = after(POST, ("off", at("08:30")))
    times = (at("10:30"), at("15:00"), at("09:00") + DAY_S)
    assert [bool(history.due_axes(POST, record, t)) for t in times] == [False, True, False]


@pytest.mark.parametrize(
    ("results", "confirmed"),
    [
        ("off", False),
        ("off off", True),
        ("off unknown off", True),
        ("off good off", False),
        ("off no_response", False),
        ("no_response no_response", True),
        ("off off unknown", True),
        ("off off good", False),
    ],
)
def test_two_bad_checks_confirm_and_a_good_one_ends_it(results, confirmed):
    checks = [(result, at("09:00") + n * DAY_S) for n, result in enumerate(results.split())]
    assert after(POST, *checks).confirmed == confirmed
