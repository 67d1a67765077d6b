"""A few seeds of the fault campaign, and the scenarios that an earlier release got wrong."""

import pytest

from benchmarks.campaign import runner, scenario
from benchmarks.campaign.scenario import Event, Scenario
from trackerd.axis.locator import Locator
from trackerd.snapshot import Position

ROW, POST = ("single_axis", "rotation"), ("azimuth_tilt", "tilt")


def scenario_of(mount, sensor, at, *events, flaws=None, is_run_in=False, **keys):
    kind, name = mount
    axes = {"azimuth": {"sensor": "potentiometer"}, name: {"sensor": sensor, **keys}}
    own = [event if isinstance(event, Event) else Event(*event) for event in events]
    own = [Event(**vars(event) | {"axis": name}) for event in own]
    flaws = {"axes": {name: flaws or {}}}
    return Scenario(scenario.array(kind, axes), f"2021-12-15T{at}", own, flaws, is_run_in)


def shares(share):
    return {"increase_share": share, "decrease_share": share}


CRASH = Event("crash", 0, into_a_run_s=0.3)
SCENARIOS = {
    "a pulse wire comes back in the storm": (
        scenario_of(ROW, "pulses", "08:00", Event("feedback_lost", 100, for_s=600), ("storm", 0)),
        "confirmed assumed",
    ),
    "a jam frees in the storm": (
        scenario_of(ROW, "pulses", "08:00", Event("stall", 100, for_s=600), ("storm", 0)),
        "confirmed assumed",
    ),
    "an obstruction, and then clear": (
        scenario_of(
            POST,
            "pulses",
            "08:30",
            *[("obstruction", 300), ("stow", 5), ("clear", 400), ("resume", 1), ("storm", 600)],
        ),
        "failed",
    ),
    "a full card, and then a restart": (
        scenario_of(
            POST,
            "pulses",
            "08:30",
            *[("stow", 60), ("log_unwritable", 300), ("resume", 5), ("restart", 400), ("storm", 2)],
        ),
        "confirmed assumed",
    ),
    "a timed row is fast": (
        scenario_of(ROW, "timed", "15:00", ("storm", 1800), current=True, flaws=shares(1.25)),
        "assumed",
    ),
    "a cut pulse wire, with current": (
        scenario_of(ROW, "pulses", "12:40", ("feedback_lost", 300), ("storm", 1), current=True),
        "confirmed assumed",
    ),
    "a timed tilt is slow": (
        scenario_of(
            POST, "timed", "07:30", ("slow", 300), ("storm", 10), current=True, flaws=shares(0.92)
        ),
        "confirmed",
    ),
    "three crashes as the motor starts": (
        scenario_of(ROW, "pulses", "08:30", ("storm", 300), CRASH, CRASH, CRASH),
        "assumed",
    ),
    "a reload while the pulse wire is cut": (
        scenario_of(
            ROW,
            "pulses",
            "10:00",
            *[Event("feedback_lost", 200, for_s=1500), ("reload", 1505), ("storm", 2000)],
            current=True,
        ),
        "confirmed",
    ),
}


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_scenario_breaks_no_rule_and_ends_as_it_should(name):
    drawn, results = SCENARIOS[name]
    result = runner.run(drawn)
    assert result.misses == []
    assert result.stow in results.split()


@pytest.mark.parametrize("seed", [*range(8), 842, 1287])
def test_a_seed_breaks_no_rule(seed):
    assert [miss for miss in runner.run(scenario.draw(seed)).misses if not miss.limit] == []


def test_a_jam_that_was_seen_gets_short_tries_even_with_the_sensor_lost():
    events = ("stall", 60), ("storm", 0), ("feedback_lost", 600)
    result = runner.run(scenario_of(POST, "potentiometer", "08:30", *events, is_run_in=True))
    assert (result.stow, result.misses) == ("failed", [])
    assert max(result.longest_push_s.values()) < 10


def test_an_obstructed_row_gets_short_tries():
    result = runner.run(scenario_of(ROW, "pulses", "09:00", ("obstruction", 300), ("storm", 5)))
    assert (result.stow, result.misses) == ("failed", [])
    assert result.longest_push_s["pulses"] < 10


def test_a_count_that_is_wrong_is_put_right_after_clear():
    swapped = Event("wrong_direction", 300, for_s=40)
    events = swapped, Event("move", 1, to_deg=60), ("resume", 60), ("storm", 3600)
    result = runner.run(scenario_of(POST, "pulses", "08:30", *events, current=True))
    assert {miss.rule for miss in result.misses} <= {"out_of_range"}


@pytest.mark.parametrize("change", ["slow", "fast"])
def test_a_blind_stow_at_a_changed_speed_is_only_assumed(change):
    events = (change, 60), ("feedback_lost", 1), ("storm", 20)
    result = runner.run(scenario_of(POST, "potentiometer", "08:30", *events, is_run_in=True))
    assert (result.stow, result.misses) == ("assumed", [])
    assert max(result.longest_push_s.values()) < 12


def test_the_judge_catches_a_range_that_lies(monkeypatch):
    monkeypatch.setattr(Locator, "position", lambda self: Position(0.0, -1.0, 1.0))
    result = runner.run(scenario_of(ROW, "pulses", "08:30", ("stall", 60), ("storm", 0)))
    assert {"false_stow", "out_of_range"} <= {miss.rule for miss in result.misses}
