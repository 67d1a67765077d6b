from itertools import pairwise

import pytest
from harness import Array, Dials
from pytest import approx

from trackerd.errors import TrackerError

WASH = {"cooling__wash": {"every_days": 2}}


def hot():
    return Dials(air_c=38)


def spraying(sim):
    sim.until(lambda: sim.world.pump_is_on, 1800, 0.5)
    return sim


def test_pulses_and_pauses_have_their_set_lengths(array):
    pulses = array(weather=hot()).run(1800).pulses()
    assert len(pulses) > 10
    assert [length for _, length in pulses] == approx([15] * len(pulses), abs=0.05)
    assert all(b[0] - a[0] == approx(105, abs=0.1) for a, b in pairwise(pulses))


def test_it_starts_at_one_temperature_and_stops_at_the_other(array):
    sim = spraying(array(weather=Dials(air_c=21), cooling__spray_s=600))
    assert sim.world.panel.temp_c == approx(45.1, abs=0.3)
    sim.until(lambda: not sim.world.pump_is_on, 300, 0.5)
    assert sim.world.panel.temp_c == approx(41.8, abs=0.3)


@pytest.mark.parametrize(
    ("at", "air_c", "changes"),
    [
        ("2021-06-15T22:00", 55, {}),
        ("2021-06-15T10:00", 5, {}),
        ("2021-06-15T10:00", 38, {"cooling__not_before": "11:30"}),
        ("2021-06-15T10:00", 38, {"cooling__not_after": "9:00"}),
    ],
)
def test_no_spray_at_night_when_cool_or_in_quiet_hours(array, at, air_c, changes):
    assert not array(at, Dials(air_c), **changes).run(3600).pulses()


@pytest.mark.parametrize("position", ["low_side", "high_side"])
@pytest.mark.parametrize("trouble", ["thermistor", "thermistor_short", "thermistor_step"])
def test_a_bad_thermistor_stops_the_pump_and_empties_the_cell(array, trouble, position):
    sim = spraying(array(weather=hot(), cooling__thermistor__position=position))
    sim.fail(trouble)
    sim.until(lambda: not sim.world.pump_is_on, 2.1)
    assert (sim.run(1800).faults, len(sim.pulses())) == ({"thermistor"}, 1)
    assert (sim.rows()[-1]["panel_temp_c"], sim.mode) == ("", "tracking")
    sim.mend(trouble)
    assert not spraying(sim).faults


def test_the_daily_cap_ends_a_stuck_thermistors_spraying_through_crashes(array):
    sim = array("2021-06-15T15:00", start=False, cooling__max_daily_l=10.5)
    sim.fail("thermistor_stuck")
    sim.start()
    for _ in range(60):
        sim.run(37).restart()
    assert 7 < sim.run(3600).world.pump_on_s / 15 <= 10.5 + 0.01
    assert "10.5 L" in sim.command("status")["pump"]["reason"]
    used_s = sim.world.pump_on_s
    assert sim.run(15 * 3600).world.pump_on_s - used_s == approx(10.5 * 15, abs=0.2)


def test_an_empty_tank_stops_the_pump_until_it_is_filled(array):
    sim = spraying(array(weather=hot(), cooling__tank={"pin": 12}))
    sim.fail("tank_empty")
    sim.until(lambda: not sim.world.pump_is_on, 2.1)
    assert (sim.run(900).faults, len(sim.pulses())) == ({"tank_empty"}, 1)
    sim.mend("tank_empty")
    assert not spraying(sim).faults


def test_a_panel_that_is_too_hot_is_a_fault_that_passes(array):
    sim = array()
    sim.fail("panel_hot")
    assert (sim.run(1800).faults, sim.mode) == ({"panel_hot"}, "tracking")
    sim.mend("panel_hot")
    assert not sim.run(1800).faults


def test_economy_cools_more_for_each_litre(tmp_path):
    def degrees_per_second_of_spray(mode):
        sim = Array(tmp_path / mode, weather=Dials(28), cooling__mode=mode)
        panel = sim.world.panel
        cooled = sum(sim.run(30) and panel.dry_temp_c - panel.temp_c for _ in range(240))
        return cooled / sim.world.pump_on_s

    assert degrees_per_second_of_spray("economy") > 1.3 * degrees_per_second_of_spray("thermostat")


@pytest.mark.parametrize(("pump_w", "pays"), [(30, True), (3000, False)])
def test_economy_sprays_only_if_it_pays(array, pump_w, pays):
    sim = array(weather=hot(), cooling__mode="economy", cooling__pump__power_w=pump_w)
    assert bool(sim.run(1800).pulses()) == pays


def dirty(array, weather, **changes):
    sim = array("2021-01-15T04:00", weather, **(WASH | changes))
    sim.daemon.loop.parts.keeper.update(clean_unix_s=sim.world.unix_s() - 2 * 86400)
    return sim


def test_a_wash_comes_once_at_dawn_tilted_to_drain(array):
    sim = dirty(array, Dials(air_c=12))
    sim.world.panel.dust_g_m2 = 10
    sim.until(lambda: sim.world.pump_is_on, 4 * 3600, 5)
    assert 0 < sim.world.sun.elevation_deg < 3
    assert (sim.mode, sim.axes["tilt"].angle_deg) == ("wash", approx(30, abs=0.55))
    assert [round(length) for _, length in sim.run(2 * 3600).pulses()] == [60]
    assert sim.world.panel.dust_g_m2 < 9
    assert sim.error_deg < 2.5


@pytest.mark.parametrize("weather", [Dials(air_c=2), Dials(air_c=12, rain_mm_h=3)])
def test_no_wash_near_freezing_or_after_rain(array, weather):
    sim = dirty(array, weather, cooling__wash={"every_days": 2, "rain": {"pin": 13}})
    assert not sim.run(3.3 * 3600).pulses()


def test_a_day_of_spraying_counts_as_a_wash(array):
    sim = array("2021-01-15T12:00", hot(), **WASH)
    sim.daemon.loop.parts.keeper.update(clean_unix_s=sim.world.unix_s() - 9 * 86400)
    sim.run(1800).weather.air_c = 10
    assert "wash" not in {row["mode"] for row in sim.run(20 * 3600).rows()}


def test_the_operators_wash_obeys_the_gate(array):
    sim = array("2021-06-15T22:00", cooling__max_daily_l=6)
    sim.command("wash")
    sim.until(lambda: sim.world.pump_is_on, 120)
    sim.run(45).command("stop")
    sim.command("resume")
    assert (sim.run(3).world.pump_on_s, sim.mode) == (approx(45, abs=0.2), "night")
    with pytest.raises(TrackerError, match="6 L"):
        sim.command("wash")
