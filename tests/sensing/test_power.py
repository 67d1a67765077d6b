import pytest
from harness import IRRADIANCE, Dials
from pytest import approx

from trackerd.cli.findings import devices

ANALOG = {
    "sensor": "analog",
    "voltage": {"input": {"address": 0x49, "channel": 0}, "ratio": 11},
    "current": {"input": {"address": 0x49, "channel": 1}, "zero_v": 0.5, "v_per_a": 0.02},
}


def column(sim, name):
    return [float(row[name]) for row in sim.rows()]


@pytest.mark.parametrize(
    ("flaw", "words"),
    [
        ({"vbus_open": True}, "VBUS"),
        ({"reversed": True}, "swap"),
        ({"shunt_share": 3}, "full scale"),
    ],
)
def test_a_reading_that_cannot_be_true_is_named_and_not_summed(array, flaw, words):
    sim = array(flaws={"power": flaw}, start=False)
    direct = devices.read(sim.config, sim.host)
    sim.start()
    for status in (direct, sim.run(200).command("status")):
        [failed] = [each for each in devices.check(sim.config, status) if each.result == "FAIL"]
        assert words in failed.detail
    assert {(r["power_w"], r["energy_wh"], r["faults"]) for r in sim.rows()} == {
        ("", "", "power_implausible")
    }


@pytest.mark.parametrize("sensor", ["ina219", "ina226", "ina228", "analog"])
def test_a_chopped_current_reads_as_its_mean(array, sensor):
    flaws = {"power": {"pwm_hz": 100, "sensor_on_battery_side": True}}
    power = ANALOG if sensor == "analog" else {"sensor": sensor, "shunt_ohm": 0.00075}
    sim = array(power=power, flaws=flaws, cooling=None).run(1801)
    assert sum(column(sim, "energy_wh")) == approx(sim.world.panel.energy_wh, rel=0.04)
    assert min(column(sim, "power_w")[2:]) > 0.8 * max(column(sim, "power_w")[2:])


def test_a_rows_power_is_the_mean_over_its_interval(array):
    sim = array()
    for sim.weather.clearness in [0.2, 0.7] * 5:
        sim.run(60)
    means = [60 * energy_wh for energy_wh in column(sim, "energy_wh")]
    assert column(sim, "power_w")[2:] == approx(means[2:], rel=0.01)


@pytest.mark.parametrize("watts", [0, 80, 600])
def test_curtailment_is_noticed_and_economy_does_not_spray(array, watts):
    flaws = {"power": {"cap": {"watts": watts, "start": "10:10"}}}
    sim = array(weather=Dials(air_c=38), cooling__mode="economy", flaws=flaws).run(640)
    before = len(sim.pulses())
    assert (before > 0, sum(column(sim, "curtailed_s")[:10])) == (True, 0)
    assert sim.run(1200).command("status")["curtailed"]
    assert (len(sim.pulses()), column(sim, "curtailed_s")[-1], sim.raised) == (before, 60, [])
    assert sum("curtailment" in event["event"] for event in sim.events) == 1


@pytest.mark.parametrize("changes", [{}, {"cooling": None}])
@pytest.mark.parametrize(("air_c", "clearness"), [(-10, None), (-10, 0.1), (40, None), (40, 0.1)])
def test_no_weather_is_taken_for_curtailment(array, air_c, clearness, changes):
    sim = array("2021-12-15T06:00", Dials(air_c, clearness=clearness), **changes).run(4 * 3600)
    assert (sum(column(sim, "curtailed_s")), sim.raised) == (0, [])


@pytest.mark.parametrize(("clearness", "mode"), [(None, "tracking"), (0.15, "overcast")])
def test_the_arrays_own_power_overrules_a_shaded_light_sensor(array, clearness, mode):
    flaws = {"sensor_shade": {"start": "07:00", "end": "10:00"}}
    weather = Dials(clearness=clearness)
    sim = array(
        "2021-06-15T06:50", weather, flaws=flaws, irradiance=IRRADIANCE, tracking__overcast=True
    )
    assert {row["mode"] for row in sim.run(3 * 3600).rows()[30:]} == {mode}
