"""Every later version opens what a release wrote, and keeps what it offered.

Each folder here is one release. Its files are never edited.
"""

import json
import shutil
from pathlib import Path

import pytest
import surface
from harness import read_csv, trackerd
from pytest import approx
from sensor_kinds import homings, tilt, tilt_by

from trackerd import __version__
from trackerd.config import load
from trackerd.hardware.outputs import Wiring

HERE = Path(__file__).parent
WATER_L = {"0.1.0": 66, "0.1.0+a546e76": 68, "0.2.0": 61}  # sprayed, by each one's own status
RELEASES = [HERE / name for name in WATER_L]
each_release = pytest.mark.parametrize("release", RELEASES, ids=list(WATER_L))


def frozen(name):
    return {line for each in RELEASES for line in (each / f"{name}.txt").read_text().splitlines()}


@pytest.mark.parametrize("name", ["flags", "config_keys", "sun_functions"])
def test_nothing_that_was_offered_has_gone(name):
    assert frozen(name) - getattr(surface, name)() == set()


def test_this_version_is_not_that_of_a_frozen_release():
    frozen_versions = {path.parent.name.partition("+")[0] for path in HERE.glob("*/flags.txt")}
    assert "0.1.0" in frozen_versions
    assert __version__ not in frozen_versions


def test_no_json_field_has_gone(day, tmp_path):
    assert frozen("json_fields") - surface.json_fields(day, tmp_path) == set()


@pytest.mark.parametrize("path", sorted(HERE.glob("*/config/*")), ids=lambda path: path.stem)
def test_its_configs_load(path):
    assert trackerd("check", "--config", path).exit_code == 0


@each_release
def test_its_log_and_events_are_read_whole(release, tmp_path):
    rows = read_csv(*release.glob("log/*"))
    report = json.loads(trackerd("report", release / "log", "--json").stdout)
    assert (report["rows"], report["rows_skipped"]) == (len(rows), 0)
    assert report["energy_wh"] == approx(sum(float(row["energy_wh"]) for row in rows), abs=0.01)
    config = tmp_path / "config.yaml"
    config.write_text(f"log: {{directory: {release}/log}}\ndaemon: {{state_directory: {release}}}")
    shown = trackerd("log", "--events", "-n", 99, "--json", "--config", config).stdout
    written = (release / "events.jsonl").read_text().strip().splitlines()
    assert json.loads(shown) == [json.loads(line) for line in written]


@each_release
def test_the_daemon_keeps_its_stop_its_latch_its_water_and_its_rows(release, array, tmp_path):
    shutil.copytree(release, tmp_path, dirs_exist_ok=True)
    old = read_csv(*release.glob("log/*"))
    sim = array("2021-12-15T11:30").run(130)
    status = sim.command("status")
    assert (status["mode"], status["pump"]["today_l"]) == ("stopped", WATER_L[release.name])
    assert [(f["name"], f["subject"], f["latched"]) for f in status["faults"]] == [
        ("stall", "tilt", True)
    ]
    rows = sim.rows()
    assert [{name: row[name] for name in old[0]} for row in rows[:-3]] == old


@each_release
def test_its_list_of_outputs_is_read(release):
    saved = Wiring.from_json((release / "outputs.json").read_bytes())
    assert saved == Wiring.of(load.load(release / "config/reference.yaml").config)


def test_a_counted_axis_keeps_the_angle_and_the_speeds_that_a_release_saved(array, tmp_path):
    shutil.copy(HERE / "0.1.0+a546e76/state-of-a-counted-axis.json", tmp_path / "state.json")
    sim = array("2021-12-15T09:30", start=False, **tilt_by("pulses"))
    sim.axes["tilt"].place(39.8)
    sim.start()
    assert sim.command("status")["axes"]["tilt"]["decrease_deg_s"] == 0.482
    sim.command("move", pose_deg={"tilt": 20})
    assert (tilt(sim.run(120)), homings(sim)) == (approx(20, abs=1), 0)
