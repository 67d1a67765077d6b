from itertools import pairwise

import pytest
from harness import Array, Dials, example, make_config
from pytest import approx

from trackerd.control.pauses import TrialPauses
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


def paused_s(sim):
    return sum(float(row["trial_pause_s"]) for row in sim.rows())


def fixed(array, weather=None, **changes):
    """Pauses come after 4 to 20 minutes of spraying."""
    changes = {"cooling__trial_share": 0.5} | changes
    return array(weather=weather or hot(), mount={"type": "fixed"}, **changes)


def pausing(sim):
    sim.until(lambda: "paused" in sim.command("status")["pump"]["reason"], 2400, 15)
    return sim


@pytest.mark.parametrize("mode", ["thermostat", "economy"])
def test_a_trial_pause_stops_the_spraying_for_12_minutes_and_is_logged(array, mode):
    sim = pausing(fixed(array, cooling__mode=mode))
    count = len(sim.pulses())
    assert len(sim.run(680).pulses()) == count
    assert sim.world.panel.dry_temp_c - sim.world.panel.temp_c < 2.5
    assert len(sim.run(120).pulses()) > count
    sim.daemon.close()
    assert paused_s(sim) == approx(720, abs=2)


@pytest.mark.parametrize("period_s", [40, 105, 400])
def test_pauses_take_their_share_of_the_time_at_uneven_intervals(period_s):
    config, pauses = make_config(), TrialPauses()
    now_s, starts_s = 0.0, []
    while len(starts_s) < 150:
        if pauses.is_due(config, 50):
            pauses.begin(now_s)
            starts_s.append(now_s)
            now_s = pauses.end_s
        pauses.note_pulse(config, 50, now_s, now_s)
        now_s += period_s
    assert pauses.total_s(now_s) / now_s == approx(0.1, abs=0.012)
    gaps_s = [later - earlier for earlier, later in pairwise(starts_s)]
    assert max(gaps_s) > 3 * min(gaps_s)


@pytest.mark.parametrize(
    "changes",
    [
        {"cooling__trial_share": 0},
        {"cooling__too_hot_c": 55},
        {"concentrator": example("v-trough")["concentrator"], "cooling__too_hot_c": 120},
    ],
    ids=["off", "overheating", "concentrator"],
)
def test_some_arrays_are_never_paused(array, changes):
    sim = array(weather=hot(), **{"cooling__trial_share": 0.5} | changes).run(1800)
    assert len(sim.pulses()) > 12
    assert paused_s(sim) == 0


@pytest.mark.parametrize("limit", [{"cooling__too_hot_c": 85}, {"cooling__max_glass_c": 80}])
def test_a_pause_ends_before_the_panel_is_too_hot(array, limit):
    sim = pausing(fixed(array, **limit))
    sim.weather.air_c = 70
    assert sim.until(lambda: sim.world.pump_is_on, 600, 1) < 500
    assert sim.world.panel.temp_c == approx(75.5, abs=1)


def test_a_wash_ends_a_pause(array):
    sim = pausing(fixed(array))
    sim.command("wash")
    assert sim.until(lambda: sim.world.pump_is_on, 10) < 5
    sim.run(200).daemon.close()
    assert paused_s(sim) < 45


@pytest.mark.parametrize(("limit_c", "sprays"), [(55, False), (75, True), (None, True)])
def test_a_tank_refilled_at_noon_does_not_spray_glass_over_the_limit(array, limit_c, sprays):
    limit = {"cooling__max_glass_c": limit_c} if limit_c else {}
    sim = array(weather=hot(), cooling__tank={"pin": 12}, **limit)
    sim.fail("tank_empty")
    assert 60 < sim.run(1500).world.panel.temp_c < 70
    sim.mend("tank_empty")
    assert bool(sim.run(600).pulses()) == sprays
    if not sprays:
        assert "no spray starts over 55 °C" in sim.command("status")["pump"]["reason"]
        with pytest.raises(TrackerError, match="55 °C"):
            sim.command("wash")
        sim.weather.air_c = 22
        assert spraying(sim).world.panel.temp_c == approx(54.8, abs=0.4)


class Measured(Dials):
    """A module that warms by 1 °C a minute from 40 °C at 10:00 in Taiwan, in 500 W/m²."""

    def at(self, unix_s, here):
        minutes = (unix_s % 86400 - 2 * 3600) / 60
        return super().at(unix_s, here)._replace(module_temp_c=40 + minutes, poa_w_m2=500)


def test_a_fixed_array_is_the_weather_files_module_less_what_the_water_takes_off(array):
    sim = fixed(array, Measured(), cooling__trial_share=0)
    world = sim.run(240).world
    world.advance()
    assert world.panel.temp_c == approx(44, abs=0.01)
    assert world.panel.point.power_w == approx(0.5 * 1040 * (1 - 0.0045 * 19), rel=0.03)
    sim.run(960).world.advance()
    assert world.panel.dry_temp_c == approx(60, abs=0.01)
    assert 45 < world.panel.temp_c < 55


def test_a_tracking_array_ignores_the_weather_files_module(array):
    assert array(weather=Measured()).run(60).world.panel.point.power_w > 700


def dirty(array, weather, **changes):
    sim = array("2021-01-15T04:00", weather, **(WASH | changes))
    sim.daemon.loop.parts.store.update(clean_unix_s=sim.world.unix_s() - 2 * 86400)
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
    sim.daemon.loop.parts.store.update(clean_unix_s=sim.world.unix_s() - 9 * 86400)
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
