"""What is said about a position, and what is kept for the owner to look at."""

import json
from pathlib import Path

import pytest
from harness import PULSE_WIND, config_text, trackerd
from pytest import approx
from sensor_kinds import CURRENT, homings, tilt, tilt_by, whole

from trackerd.axis.position import stow_result, stow_results
from trackerd.control import snapshots
from trackerd.snapshot import AxisState, Position
from trackerd.storage import disk, traces

AFTERNOON = "2021-12-15T15:00"
PLAIN = {"cooling": None, "power": None, "wind": PULSE_WIND}


def tilt_status(sim):
    return sim.command("status")["axes"]["tilt"]


@pytest.mark.parametrize(
    ("position", "state", "result"),
    [
        (Position(0, -9, 10), {}, "confirmed"),
        (Position(0, -9, 10), {"is_held": True}, "confirmed"),
        (Position(0, -9, 10, is_assumed=True), {}, "assumed"),
        (Position(0, -9, 11), {}, "assumed"),
        (Position(0, -9, 60), {"is_held": True}, "failed"),
        (Position(40, 38, 42), {"is_under_way": True}, "moving"),
        (Position(40, 38, 42), {"is_under_way": True, "is_held": True}, "failed"),
        (Position(40, 38, 42), {}, "failed"),
        (Position(None, -5, 85), {}, "failed"),
    ],
)
def test_the_stow_result_follows_from_the_range(position, state, result):
    assert stow_result(AxisState(position.deg, position, **state), 0.0) == result


@pytest.mark.parametrize(
    ("keys", "result"),
    [
        (PLAIN, "confirmed"),
        (tilt_by("pulses"), "confirmed"),
        (tilt_by("timed", current=CURRENT), "confirmed"),
        (tilt_by("timed"), "assumed"),
    ],
)
def test_a_sound_stow_is_moving_and_then_confirmed_or_assumed(array, keys, result):
    sim = array(AFTERNOON, **keys).run(900)
    sim.fail("storm")
    status = sim.run(600).command("status")
    said = list(dict.fromkeys(row["stow"] for row in sim.rows()))
    assert (said, status["stow"], status["unstowed"]) == (["", "moving", result], result, None)
    assert ("assumed" in status["verdict"]) == (result == "assumed")
    assert status["axes"]["tilt"]["low_deg"] < tilt(sim) < status["axes"]["tilt"]["high_deg"]


def test_clear_does_not_narrow_the_range_of_a_sensor_that_has_slipped(array):
    sim = array(AFTERNOON, **PLAIN).run(60)
    sim.fail("feedback_jump", "tilt")
    sim.run(60).command("clear")
    said = tilt_status(sim.run(2))
    assert said["angle_deg"] == approx(tilt(sim) + 25, abs=2)
    assert said["low_deg"] < tilt(sim)


def test_a_timed_axis_learns_both_speeds_from_its_current(array):
    flaws = {"axes": {"tilt": {"increase_share": 1.25, "decrease_share": 0.8}}}
    said = tilt_status(array(flaws=flaws, **tilt_by("timed", current=CURRENT)).run(900))
    assert (said["increase_deg_s"], said["decrease_deg_s"]) == approx((0.625, 0.4), rel=0.05)


def test_a_timed_azimuth_does_not_spend_its_afternoon_homing(array):
    azimuth = {
        "mount__azimuth__potentiometer": None,
        "mount__azimuth__timed": {"increase_s": 546, "decrease_s": 546},
        "mount__azimuth__cutouts": {"min_deg": 44, "max_deg": 317},
    }
    sim = array("2021-12-15T07:00", **PLAIN, **azimuth).run(1800)
    assert max(sim.run(120).error_deg for _ in range(260)) < 4
    assert homings(sim) == 1


def test_current_shows_a_welded_relay_on_a_timed_axis(array):
    sim = array(**tilt_by("timed", current=CURRENT)).run(900)
    assert not sim.raised
    sim.fail("runaway", "tilt")
    assert sim.run(40).raised == ["runaway"]


def test_an_axis_that_the_aim_check_found_stuck_is_not_called_stowed(array):
    sim = array(AFTERNOON, **tilt_by("timed")).run(900)
    sim.daemon.loop.parts.axes.named["tilt"].note_no_response()
    sim.fail("storm")
    assert sim.run(600).command("status")["stow"] == "failed"
    sim.command("clear")
    assert sim.run(600).command("status")["stow"] == "assumed"


@pytest.mark.parametrize("card", ["sound", "full", "freed while it is down", "in RAM"])
def test_a_saved_angle_is_trusted_only_from_a_folder_that_kept_up(array, card):
    sim = array(AFTERNOON, **tilt_by("pulses")).run(900)
    sim.fail("log_unwritable", on=card in ("full", "freed while it is down"))
    sim.drive("tilt", -30)
    sim.run(100).daemon.close()
    sim.fail("log_unwritable", on=card == "full")
    if card == "in RAM":
        sim.host.disk.volatile_kind = lambda directory: "in RAM"
    sim.start()
    status = sim.command("status")
    assert (status["axes"]["tilt"]["angle_deg"] is None) == (card != "sound")
    assert any("a reboot forgets" in line for line in status["warnings"]) == (card == "in RAM")


@pytest.mark.parametrize(
    ("directory", "kind"),
    [("/var/lib/trackerd", "on an overlay"), ("/run/t", "in RAM"), ("/mnt/my card/t", None)],
)
def test_a_folder_that_forgets_is_found_in_the_mount_table(directory, kind):
    mounts = (
        "/dev/mmcblk0p2 / ext4 ro 0 0\noverlayroot / overlay rw 0 0\n"
        "tmpfs /run tmpfs rw 0 0\n/dev/sda1 /mnt/my\\040card ext4 rw 0 0\n"
    )
    assert disk.volatile_kind(Path(directory), mounts) == kind


def test_a_fault_leaves_its_last_minute_in_a_small_file(array, tmp_path):
    sim = array(mount__tilt__current=CURRENT, **PLAIN).run(100)
    assert traces.read(tmp_path) == []
    for _ in range(7):
        sim.drive("tilt", 6)
        sim.fail("overcurrent", "tilt")
        sim.run(5).mend("overcurrent", "tilt")
        sim.command("clear")
    assert len(traces.read(tmp_path)) == 5
    assert (tmp_path / traces.NAME).stat().st_size < 60_000
    shown = trackerd("log", tmp_path, "--axis-fault").stdout
    assert shown.startswith("overcurrent on tilt, at 2021-06-15T10:0")
    assert "      4.0 |" in shown
    last = json.loads(trackerd("log", tmp_path, "--axis-fault", "--json").stdout)["rows"][-1]
    assert (last[0], last[3]) == (0, approx(4, abs=0.1))
    (tmp_path / traces.NAME).write_text('{"traces": [{"rows": [["x"]]}]}')
    assert "records of 0 faults" in trackerd("log", tmp_path, "--axis-fault").stderr


@pytest.mark.parametrize("current", [None, CURRENT])
def test_check_names_a_sensor_that_would_confirm_a_timed_stow(tmp_path, current):
    keys = tilt_by("timed", **({"current": current} if current else {}))
    (tmp_path / "c.yaml").write_text(config_text(**keys))
    said = " ".join(trackerd("check", "--config", tmp_path / "c.yaml").stdout.split())
    assert ("a sense resistor, as `current`, would confirm" in said) == (current is None)


def test_the_log_shows_the_axes_that_the_mount_has(array, tmp_path):
    array(**whole("pulses")).run(900)
    assert trackerd("log", tmp_path).stdout.split()[:4] == ["Time", "Mode", "Rotation", "Panel"]


def test_a_restart_in_a_stow_never_publishes_a_failed_stow(array, monkeypatch):
    sim = array("2021-12-15T08:00", **whole("timed")).run(900)
    sim.fail("storm")
    sim.run(20).daemon.close()
    seen, take = [], snapshots.take
    monkeypatch.setattr(snapshots, "take", lambda *given: seen.append(take(*given)) or seen[-1])
    sim.start()
    sim.run(300)
    assert {result for now in seen for result in stow_results(now).values()} == {
        "moving",
        "assumed",
    }


def test_an_angle_that_the_owner_has_measured_needs_no_homing_until_the_night(array):
    sim = array(AFTERNOON, start=False, **tilt_by("timed"))
    sim.axes["tilt"].place(-1)
    sim.start()
    sim.command("calibrate", axis="tilt")
    sim.command("place", axis="tilt", angle_deg=-1)
    sim.command("resume")
    assert (sim.run(3600).error_deg < 3, homings(sim)) == (True, 0)
    assert homings(sim.run(3 * 3600)) == 1


def test_a_fast_timed_axis_backs_off_for_long_enough_to_show_its_current(array):
    fast = {"timed": {"increase_s": 14, "decrease_s": 14}, "speed_deg_s": 6, "current": CURRENT}
    sim = array(AFTERNOON, **tilt_by("timed", **fast)).run(300)
    assert (sim.raised, homings(sim) >= 3, sim.error_deg < 5) == ([], True, True)
