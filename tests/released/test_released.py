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

from trackerd.config import load
from trackerd.hardware.outputs import Wiring

RELEASE = Path(__file__).parent / "0.1.0"


def frozen(name):
    return set((RELEASE / f"{name}.txt").read_text().splitlines())


@pytest.mark.parametrize("name", ["flags", "config_keys", "sun_functions"])
def test_nothing_that_was_offered_has_gone(name):
    assert frozen(name) - getattr(surface, name)() == set()


def test_no_json_field_has_gone(day, tmp_path):
    assert frozen("json_fields") - surface.json_fields(day, tmp_path) == set()


@pytest.mark.parametrize("path", sorted(RELEASE.glob("config/*")), ids=lambda path: path.stem)
def test_its_configs_load(path):
    assert trackerd("check", "--config", path).exit_code == 0


def test_its_log_and_events_are_read_whole(tmp_path):
    rows = read_csv(*RELEASE.glob("log/*"))
    report = json.loads(trackerd("report", RELEASE / "log", "--json").stdout)
    assert (report["rows"], report["rows_skipped"]) == (len(rows), 0)
    assert report["energy_wh"] == approx(sum(float(row["energy_wh"]) for row in rows), abs=0.01)
    config = tmp_path / "config.yaml"
    config.write_text(f"log: {{directory: {RELEASE}/log}}\ndaemon: {{state_directory: {RELEASE}}}")
    shown = trackerd("log", "--events", "-n", 99, "--json", "--config", config).stdout
    written = (RELEASE / "events.jsonl").read_text().strip().splitlines()
    assert json.loads(shown) == [json.loads(line) for line in written]


def test_the_daemon_keeps_its_stop_its_latch_its_water_and_its_rows(array, tmp_path):
    shutil.copytree(RELEASE, tmp_path, dirs_exist_ok=True)
    old = read_csv(*RELEASE.glob("log/*"))
    sim = array("2021-12-15T11:30").run(130)
    status = sim.command("status")
    assert (status["mode"], status["pump"]["today_l"]) == ("stopped", 66)
    assert [(f["name"], f["subject"], f["latched"]) for f in status["faults"]] == [
        ("stall", "tilt", True)
    ]
    rows = sim.rows()
    assert [{name: row[name] for name in old[0]} for row in rows[:-3]] == old


def test_its_list_of_outputs_is_read():
    saved = Wiring.from_json((RELEASE / "outputs.json").read_bytes())
    assert saved == Wiring.of(load.load(RELEASE / "config/reference.yaml").config)
