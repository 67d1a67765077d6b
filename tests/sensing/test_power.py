import pytest
from harness import IRRADIANCE, Dials, config_text
from pytest import approx

from trackerd.cli.findings import devices
from trackerd.config import load, source
from trackerd.errors import ConfigError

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


ONE_MODULE = {"array__strings_in_parallel": 1, "power__shunt_ohm": 0.005, "cooling": None}


@pytest.mark.parametrize(("at", "load_a"), [("03:00", 0.4), ("03:00", 3), ("17:00", 1.5)])
def test_a_load_on_the_charge_controller_is_no_fault_and_no_negative_energy(array, at, load_a):
    flaws = {"power": {"load_a": load_a}}
    sim = array(f"2021-06-15T{at}", flaws=flaws, **ONE_MODULE).run(4 * 3600)
    assert min(column(sim, "current_a")) == approx(-load_a, abs=0.01)
    assert (sim.raised, min(column(sim, "energy_wh"))) == ([], 0)


def test_a_load_may_outweigh_the_panels_under_a_cloud(array):
    sim = array(flaws={"power": {"load_a": 2}}, **ONE_MODULE).run(60)
    sim.weather.clearness = 0.05
    assert (sim.run(2 * 3600).raised, column(sim, "current_a")[-1] < -1) == ([], True)


def test_swapped_wires_are_still_found_behind_a_load(array):
    flaws = {"power": {"load_a": 0.4, "reversed": True}}
    sim = array("2021-06-15T04:00", flaws=flaws, **ONE_MODULE).run(3 * 3600)
    assert sim.raised == ["power_implausible"]


def test_the_shunt_is_sized_for_the_batterys_side():
    def warnings(**changes):
        return load.validate(source.parse(config_text(**changes), "test.yaml")).warnings

    # 1,041 W is 87 A at 12 V. An INA226 reads 81.92 mV, which is 81.9 A through 1 mΩ.
    warnings(power__shunt_ohm=0.001)
    with pytest.raises(ConfigError, match=r"81\.9 A at most, but the panels give 86\.7 A"):
        warnings(power__shunt_ohm=0.001, power__battery_side_v=12)
    assert "12 V battery" in warnings(power__shunt_ohm=0.0009, power__battery_side_v=12)[0]
    # Three modules in series pass the chip's 36 V. A 24 V battery does not, and a 48 V one does.
    series = {"array__modules_in_series": 3, "array__strings_in_parallel": 1}
    assert not warnings(**series, power__battery_side_v=24)
    with pytest.raises(ConfigError, match="the battery reaches"):
        warnings(**series, power__battery_side_v=48)
