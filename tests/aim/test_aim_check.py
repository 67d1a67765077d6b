"""The whole daemon checking its aim, and `trackerd align` in front of it."""

import json

import pytest
from harness import PULSE_WIND, Dials, config_text, example, trackerd
from pytest import approx

from trackerd.cli import align, common
from trackerd.config import load
from trackerd.errors import TrackerError
from trackerd.sim.virtual import relocated

MORNING = "2021-03-10T09:00"
TURNED = {"north_error_deg": 20}


def check(sim):
    sim.command("check_aim")
    sim.until(lambda: not sim.daemon.loop.parts.aim.describe()["running"], 1200, 5)
    return sim.run(30).command("status")["aim_check"]


def test_it_runs_by_itself_once_after_ten_steady_minutes_while_spraying(array):
    sim = array(MORNING, Dials(air_c=32), tracking__check_aim=True)
    assert sim.until(lambda: sim.mode == "aim_check", 900, 5) >= 600
    starts, pulses = sum(axis.starts for axis in sim.axes.values()), len(sim.pulses())
    sim.until(lambda: sim.mode == "tracking", 900, 1)
    assert sum(axis.starts for axis in sim.axes.values()) - starts <= 10
    assert len(sim.pulses()) > pulses
    sim.run(120).restart()
    assert [row["aim"] for row in sim.run(5400).rows() if row["aim"]] == ["good"]
    assert sim.command("status")["aim_check"]["age_s"] == approx(5525, abs=200)
    assert (sim.raised, sim.error_deg < 3) == ([], True)


@pytest.mark.parametrize(
    "case",
    [
        {"tracking__check_aim": False},
        {"power": None},
        {"weather": Dials(clearness=0.25)},
        {"weather": Dials(wind_m_s=9), "wind": PULSE_WIND},
        {"flaws": {"power": {"cap": {"watts": 500}}}},
    ],
    ids=["turned off", "no sensor", "overcast", "wind", "full battery"],
)
def test_it_does_not_run_by_itself(array, case):
    sim = array(MORNING, **{"tracking__check_aim": True} | case).run(1000)
    assert "aim_check" not in {row["mode"] for row in sim.rows()}


def test_a_hold_refuses_a_check_and_a_storm_ends_one(array):
    sim = array(MORNING, wind=PULSE_WIND).run(30)
    sim.command("jog", axis="tilt", by_deg=2)
    with pytest.raises(TrackerError, match="mode `manual`"):
        sim.command("check_aim")
    sim.command("resume")
    sim.run(30).command("check_aim")
    sim.run(40).fail("storm")
    found = sim.run(150).command("status")["aim_check"]
    assert (found["running"], found["result"]) == (False, "unknown")
    assert "wind" in found["message"]
    assert sim.axes["tilt"].angle_deg == approx(0, abs=1)


def test_a_stuck_timed_axis_is_named_until_it_is_mended(array):
    kit = example("timed")["mount"]
    del kit["roll"]["current"]
    sim = array("2021-03-10T09:30", mount=kit, cooling=None).run(900)
    sim.fail("stall", "roll")
    assert (check(sim)["result"], sim.faults) == ("no_response", set())
    assert (check(sim)["causes"], sim.faults) == (["stuck:roll"], {"off_sun"})
    roll = sim.command("status")["axes"]["roll"]
    assert roll["high_deg"] - roll["low_deg"] > 80  # a jam could be anywhere on the stroke
    sim.restart()
    assert "roll is stuck" in sim.command("status")["faults"][0]["message"]
    sim.mend("stall", "roll")
    assert (check(sim.run(600))["result"], sim.faults) == ("good", set())


def test_a_full_battery_that_no_thermistor_reveals_is_not_a_stuck_axis(array):
    sim = array(MORNING, flaws={"power": {"cap": {"watts": 750}}}, cooling=None).run(1200)
    found = check(sim)
    assert (found["result"], "charge controller" in found["message"]) == ("unknown", True)


def test_a_reversed_roll_in_sydney_is_named_and_clear_ends_the_fault(array):
    sydney = {"latitude_deg": -33.87, "longitude_deg": 151.21, "timezone": "Australia/Sydney"}
    flaws = {"axes": {"roll": {"mirrored": True}}}
    frame = example("tilt-roll")["mount"]
    sim = array("2021-06-15T10:15", flaws=flaws, site=sydney, mount=frame, tracking__check_aim=True)
    sim.until(lambda: sim.faults, 5 * 3600, 60)
    assert sim.command("status")["aim_check"]["causes"] == ["reversed:roll"]
    assert "Cleared: panel does not face the sun" in sim.command("clear")["message"]
    assert not sim.run(60).faults


def test_a_wrong_clock_is_trusted_until_the_aim_is_checked(array):
    sim = array(MORNING, flaws={"clock_error_s": 7200}).run(300)
    assert sim.command("status")["time"].startswith("2021-03-10T11:0")
    assert (sim.mode, check(sim)["causes"][0]) == ("tracking", "clock")


@pytest.fixture
def run_align(array, monkeypatch, tmp_path):
    """Joins the command to a daemon in virtual time."""

    def start(flaws, **changes):
        sim, file = array(MORNING, flaws=flaws, **changes).run(120), tmp_path / "config.yaml"
        file.write_text(config_text(**changes))

        def ask(path, command, **arguments):
            if command == "reload":
                return sim.daemon.reconfigure(relocated(load.load(file).config, tmp_path))
            return sim.command(command, **arguments) | {"simulated": True}

        monkeypatch.setattr(common, "ask", ask)
        monkeypatch.setattr(align, "sleep", lambda seconds: sim.run(5 * seconds))
        return sim, lambda *flags, **more: trackerd("align", "--config", file, *flags, **more)

    return start


def test_one_command_corrects_north_and_moves_no_limit(run_align):
    sim, run = run_align(TURNED)
    assert sim.error_deg > 12
    done = run("--sun", "--apply", "--json")
    found = json.loads(done.stdout)
    assert (done.exit_code, found["result"], found["applied"]) == (0, "off", True)
    assert "step 5 of 5" in done.stderr
    mount = sim.daemon.loop.config.mount
    assert mount.north_offset_deg == approx(20, abs=3)
    assert (mount.axes, sim.run(300).error_deg < 3.5) == (sim.config.mount.axes, True)
    true_deg = sim.axes["azimuth"].angle_deg + 20
    assert float(sim.rows()[-1]["azimuth_deg"]) == approx(true_deg, abs=4)


def test_apply_saves_nothing_for_another_cause(run_align, tmp_path):
    _, run = run_align({"axes": {"tilt": {"offset_deg": -18}}})
    done = run("--sun", "--apply")
    assert (done.exit_code, "angles of tilt" in done.stdout) == (1, True)
    assert "north_offset" not in (tmp_path / "config.yaml").read_text()


def test_a_pins_shadow_finds_north_with_no_power_sensor(run_align):
    sim, run = run_align(TURNED, power=None)
    assert "--shadow" in run("--sun").stderr
    done = run("--shadow", typed="left\nazimuth far\nazimuth -20\ndone\n")
    assert (done.exit_code, "not a number" in done.stderr) == (1, True)
    assert sim.run(5).mode == "tracking"
    assert run("--apply").exit_code == 0
    assert sim.daemon.loop.config.mount.north_offset_deg == approx(20, abs=3)


@pytest.mark.parametrize(
    "flags",
    ["", "--sun --shadow", "--shadow 84", "--sun --lat 3", "--stick 1 --bearing 2 --shadow -1.0"],
)
def test_flags_that_do_not_go_together_are_wrong_usage(flags):
    assert trackerd("align", *flags.split()).exit_code == 2
