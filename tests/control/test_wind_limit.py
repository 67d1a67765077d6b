"""`wind.limit` and `wind.steep_m_s`, with the whole daemon on the simulated array."""

import pytest
from harness import ANALOG_WIND, PULSE_WIND, Dials, example, make_config
from pytest import approx

from trackerd.control import wind_limit
from trackerd.errors import ConfigError
from trackerd.snapshot import Goal, Mode, Order, Purpose

LIMITED = PULSE_WIND | {"limit": {"above_m_s": 10, "max_deg": 30}}
STEEP = PULSE_WIND | {"steep_m_s": 22}
MORNING = "2021-12-15T08:00"  # the sun is 73° from the zenith


def tilt(sim):
    return sim.axes["tilt"].angle_deg


def test_it_tracks_within_the_limit_until_the_wind_has_stayed_low(array):
    sim = array(MORNING, Dials(wind_m_s=9.5), wind=LIMITED).run(120)
    assert tilt(sim) > 70
    sim.weather.wind_m_s = 11
    sim.until(lambda: sim.daemon.loop.parts.sensors.wind.speed_m_s > 10, 70, 1)
    sim.until(lambda: sim.axes["tilt"].commanded, 3)
    assert (sim.run(200).mode, tilt(sim)) == ("tracking", approx(30, abs=1))
    assert "within the wind limit" in sim.command("status")["verdict"]
    starts, azimuth_deg = sim.axes["tilt"].starts, sim.axes["azimuth"].angle_deg
    sim.weather.wind_m_s = 8.5
    assert sim.run(1800).axes["tilt"].starts == starts
    assert sim.axes["azimuth"].angle_deg > azimuth_deg + 2
    sim.weather.wind_m_s = 7.5
    assert tilt(sim.run(590)) < 31
    assert tilt(sim.run(300)) > 55


def test_the_limit_survives_a_restart_in_a_lull_and_follows_a_stow(array):
    sim = array(MORNING, Dials(wind_m_s=20), wind=LIMITED | {"hold_s": 120}).run(200)
    sim.weather.wind_m_s = 2
    sim.run(70).restart()
    assert (sim.run(550).mode, tilt(sim)) == ("tracking", approx(30, abs=1))


def test_it_limits_a_wash_but_not_the_operator(array):
    sim = array(
        MORNING, Dials(wind_m_s=6), wind=PULSE_WIND | {"limit": {"above_m_s": 5, "max_deg": 9}}
    )
    sim.run(200).command("wash")
    assert max(tilt(sim.run(5)) for _ in range(30)) < 11
    assert sim.pulses()
    sim.command("move", pose_deg={"tilt": 60})
    assert tilt(sim.run(200)) == approx(60, abs=1)


@pytest.mark.parametrize(
    ("air_c", "changes", "mode"),
    [(20, {"mount__tilt__park_deg": 60}, "night"), (-9, {"tracking__snow_below_c": 2}, "snow")],
)
def test_it_limits_the_nights_position(array, air_c, changes, mode):
    sim = array("2021-12-15T22:00", Dials(air_c, wind_m_s=11), wind=LIMITED, **changes)
    assert (sim.run(400).mode, tilt(sim)) == (mode, approx(30, abs=1))


@pytest.mark.parametrize(("at", "side"), [("08:00", -1), ("16:00", 1)])
def test_a_row_keeps_near_the_stow_on_its_own_side(array, at, side):
    mount = example("single-axis")["mount"]
    mount["rotation"]["stow_deg"] = [-20, 20]
    wind = PULSE_WIND | {"limit": {"max_deg": 10}}
    sim = array(f"2021-06-15T{at}", Dials(wind_m_s=11), mount=mount, wind=wind).run(400)
    assert sim.axes["rotation"].angle_deg == approx(30 * side, abs=1)


def test_a_hot_concentrator_turns_to_the_side_of_the_limit_that_is_further_from_the_sun(array):
    trough = {"concentrator": example("v-trough")["concentrator"]}
    sim = array("2021-06-15T10:00", Dials(wind_m_s=11), wind=LIMITED, **trough).run(60)
    assert tilt(sim) == approx(27, abs=3)
    sim.fail("thermistor")  # a concentrator with no temperature counts as hot
    assert (sim.run(200).mode, tilt(sim)) == ("overheat", approx(0, abs=1))


def test_an_axis_with_no_goal_is_brought_in_and_homing_waits():
    order = Order(Mode.NIGHT, "", {"roll": Goal(0, Purpose.PARK)})
    ranges = {"tilt": (-30, 30), "roll": (-30, 30)}
    limited = wind_limit.limited(order, ranges, {"tilt": 50})
    assert (limited.goals, limited.delays_homing) == ({**order.goals, "tilt": Goal(30)}, True)
    assert "tilt" not in wind_limit.limited(order, ranges, {"tilt": 31}).goals


@pytest.mark.parametrize(("wind", "tilt_deg"), [(STEEP, 80), (PULSE_WIND, 0)])
@pytest.mark.parametrize("wind_first", [False, True])
def test_steep_holds_in_a_hail_storms_wind_only_if_the_owner_chose_so(
    array, wind, tilt_deg, wind_first
):
    sim = array(weather=Dials(wind_m_s=18 if wind_first else 2), wind=wind).run(100)
    reply = sim.command("stow", steep=True)["message"]
    assert reply.startswith("Going steep") == (wind is STEEP or not wind_first)
    sim.weather.wind_m_s = 18
    assert tilt(sim.run(300)) == approx(tilt_deg, abs=1)


def test_steep_ends_over_its_own_speed_and_a_restart_does_not_bring_it_back(array):
    sim = array(weather=Dials(wind_m_s=18), wind=STEEP)
    sim.command("stow", steep=True)
    sim.weather.wind_m_s = 23
    assert sim.run(70).command("status")["reason"].endswith("m/s, over 22 m/s")
    sim.weather.wind_m_s = 18
    sim.restart()
    assert sim.run(700).mode == "wind_stow"
    sim.weather.wind_m_s = 16
    assert sim.run(670).mode == "manual"


def test_when_a_steep_hold_ends_in_the_wind_the_array_stows_at_once(array):
    sim = array(weather=Dials(wind_m_s=18), wind=STEEP).run(10)
    sim.command("stow", steep=True, for_s=60)
    sim.weather.wind_m_s = 2
    sim.run(70)
    modes = [event["mode"] for event in sim.events if "mode" in event]
    assert modes[-2:] == ["manual", "wind_stow"]


def test_steep_does_not_hold_with_no_wind_data(array):
    sim = array(wind=ANALOG_WIND | {"steep_m_s": 22})
    sim.command("stow", steep=True)
    sim.fail("wind_sensor")
    assert sim.run(10).mode == "wind_stow"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"steep_m_s": 12}, "at least stow_m_s"),
        ({"limit": {"above_m_s": 15}}, "under stow_m_s"),
        ({"limit": {"release_m_s": 10}}, "under above_m_s"),
    ],
)
def test_speeds_out_of_order_are_refused(keys, words):
    with pytest.raises(ConfigError, match=words):
        make_config(wind=PULSE_WIND | keys)
