"""The day's work, judged by what happens to the simulated array."""

from datetime import datetime

import pandas
import pvlib
import pytest
from pytest import approx

PUMP, TILT_POWER = 5, 23
POWER_SAMPLE_S = 15


def unix_s(row):
    return datetime.fromisoformat(row["time"]).timestamp()


def fault_names(status):
    return {fault["name"] for fault in status["faults"]}


@pytest.fixture
def bus_restored(pi):
    yield
    pi.trouble("bus_lost", False)


def test_it_turns_to_the_sun_by_the_rtcs_time(pi, trackerd, report):
    trackerd.start()
    trackerd.command("move --azimuth 95 --tilt 15")
    trackerd.wait_until_still()
    assert pi.angles_deg() == approx({"azimuth": 95, "tilt": 15}, abs=1)
    trackerd.command("resume")
    trackerd.wait_until_still()
    site, angles_deg = pi.config.site, pi.angles_deg()
    now = pandas.to_datetime([pi.world.unix_s()], unit="s", utc=True)
    sun = pvlib.solarposition.spa_python(now, site.latitude_deg, site.longitude_deg).iloc[0]
    error_deg = pvlib.irradiance.aoi(
        angles_deg["tilt"], angles_deg["azimuth"], sun.apparent_zenith, sun.azimuth
    )
    report(f"The panel's true normal is {error_deg:.2f}° from pvlib's sun")
    # It leads the sun by up to its tolerance, on each of two axes.
    assert error_deg < pi.config.tracking.tolerance_deg * 2**0.5 + 0.5
    status = trackerd.status()
    assert (status["mode"], status["clock"]["source"], status["faults"]) == ("tracking", "rtc", [])


def test_the_logged_power_and_energy_are_the_arrays(pi, trackerd, report):
    trackerd.start()
    trackerd.wait_until_still()
    began_unix_s = pi.world.unix_s()
    pi.sleep(35)
    rows = [row for row in trackerd.log() if unix_s(row) > began_unix_s + 10]
    assert len(rows) >= 2
    errors = []
    for row in rows:
        end_s, span_s = unix_s(row), float(row["interval_s"])
        # A reading may be one sample old, and the simulated sky moves in steps of a minute.
        from_s = end_s - span_s - POWER_SAMPLE_S
        true_w = [watts for at_s, watts in pi.true_power_w if from_s < at_s <= end_s + 1]
        assert min(true_w) > 500
        # A row is a mean, so across such a step it lies between two true values.
        power_w = float(row["power_w"])
        errors.append(max(1 - power_w / min(true_w), power_w / max(true_w) - 1, 0.0))
        mean_w = float(row["energy_wh"]) * 3600 / span_s
        assert 0.99 * min(true_w) < mean_w < 1.01 * max(true_w)
    report(f"Logged power against the truth: within {max(errors):.2%}")
    assert max(errors) < 0.003


def test_a_hot_panel_is_sprayed_for_the_set_time(pi, trackerd, report):
    trackerd.start()
    before_c = trackerd.status()["panel_temp_c"]
    assert before_c == approx(pi.world.panel.temp_c, abs=2)
    began_s, began_unix_s = pi.now_s(), pi.world.unix_s()
    trackerd.reload(cooling={"start_c": int(before_c) - 2, "stop_c": int(before_c) - 4})
    on_s = pi.wait_for(lambda: pi.times_s(PUMP, ["on"], began_s), 60, "the pump to start")[0]
    off_s = pi.wait_for(lambda: pi.times_s(PUMP, ["off"], on_s), 30, "the pump to stop")[0]
    trackerd.reload()
    report(f"A spray of {pi.config.cooling.spray_s:g} s lasted {off_s - on_s:.2f} s")
    assert off_s - on_s == approx(pi.config.cooling.spray_s, abs=0.5)

    def is_logged():
        rows = [row for row in trackerd.log() if unix_s(row) > began_unix_s]
        return sum(float(row["pump_on_s"]) for row in rows) == approx(off_s - on_s, abs=0.5)

    pi.wait_for(is_logged, 30, "the spray to be logged", every_s=2)


def test_a_lost_bus_stops_the_motor_and_work_goes_on_when_it_is_back(
    pi, trackerd, bus_restored, report
):
    trackerd.start()
    process = trackerd.unit("MainPID")
    trackerd.wait_until_still()
    target_deg = round(pi.angles_deg()["tilt"] + 12)
    trackerd.command(f"move --tilt {target_deg}")
    pi.wait_for(lambda: pi.is_on(TILT_POWER), 20, "the motor to start")
    pi.sleep(1)
    lost_s = pi.now_s()
    pi.trouble("bus_lost", True)
    off_s = pi.wait_for(lambda: pi.times_s(TILT_POWER, ["off"], lost_s), 20, "the motor's stop")[0]
    report(f"Lost bus to the motor's stop: {off_s - lost_s:.2f} s")
    assert off_s - lost_s < 1
    trackerd.wait_for_status(lambda now: "adc_lost" in fault_names(now), 30, "the fault")
    assert not pi.times_s(TILT_POWER, ["on"], off_s)

    pi.trouble("bus_lost", False)
    trackerd.wait_for_status(lambda now: not now["faults"], 120, "the faults to clear")
    trackerd.wait_until_still()
    assert pi.angles_deg()["tilt"] == approx(target_deg, abs=1)
    assert trackerd.unit("MainPID") == process
    trackerd.command("resume")
