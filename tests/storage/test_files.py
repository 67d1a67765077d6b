import errno
import gzip
import json
from datetime import date

import pytest
from harness import make_config, read_csv
from pytest import approx

from trackerd import logger
from trackerd.sim.board import SimDisk
from trackerd.storage import columns, state
from trackerd.storage.disk import Disk

HEADER = ",".join(columns.DECIMALS)


def add_row(folder, minute=0, day="2021-06-15"):
    log = logger.CsvLog(folder, SimDisk(set()))
    time = f"{day}T10:{minute:02}:00+08:00"
    log.add(dict.fromkeys(columns.DECIMALS) | {"time": time, "mode": "tracking", "energy_wh": 12.5})
    log.flush()
    return folder / f"{day}.csv"


@pytest.mark.parametrize("tail", [b"", b"\0" * 512])
def test_a_power_cut_at_any_byte_loses_only_the_row_being_written(tmp_path, tail):
    add_row(tmp_path, 0)
    path = add_row(tmp_path, 1)
    whole = path.read_bytes()
    for cut in range(len(whole) + 1):
        path.write_bytes(whole[:cut] + tail)
        rows = read_csv(add_row(tmp_path, 2))
        assert len(rows) >= max(whole[:cut].count(b"\n"), 1)
        assert {(row["energy_wh"], row["faults"], None in row) for row in rows} == {
            ("12.5", "", False)
        }
    assert list(tmp_path.iterdir()) == [path]


def test_yesterdays_torn_tail_is_mended_too(tmp_path):
    path = add_row(tmp_path)
    whole = path.read_bytes()
    path.write_bytes(whole + b"2021-06-15T10:0" + b"\0" * 512)
    add_row(tmp_path, day="2021-06-16")
    assert path.read_bytes() == whole


def test_other_columns_are_kept_and_stay_aligned(tmp_path):
    (tmp_path / "2021-06-15.csv").write_text("time,note,energy_wh\n2021-06-15T09:00+08:00,hi,3\n")
    add_row(tmp_path)
    rows = read_csv(add_row(tmp_path, 1))
    assert [(row["energy_wh"], row["note"]) for row in rows] == [("3", "hi"), *[("12.5", "")] * 2]


def test_a_file_that_a_spreadsheet_saved_is_set_aside_whole(tmp_path):
    saved = "time;energy_wh\r\n2021-06-15 09:00;3,5".encode("utf-16")
    (tmp_path / "2021-06-15.csv").write_bytes(saved)
    assert len(read_csv(add_row(tmp_path))) == 1
    assert (tmp_path / "2021-06-15.1.csv").read_bytes() == saved


def test_a_restart_in_mid_day_adds_to_the_same_file(array):
    sim = array()
    sim.run(200).restart()
    rows = sim.run(200).rows()
    assert (sim.folder / "log/2021-06-15.csv").read_text().count(HEADER) == 1
    total_wh = sum(float(row["energy_wh"]) for row in rows)
    assert sim.command("status")["today_energy_wh"] == approx(total_wh, abs=0.1)


@pytest.mark.parametrize("error", [errno.ENOSPC, errno.EROFS])
def test_rows_wait_out_a_failing_disk_while_control_goes_on(array, error):
    sim = array(start=False)
    sim.host.disk.errno = error
    sim.fail("log_unwritable")
    sim.start()
    assert (sim.run(1790).faults, sim.rows()) == ({"log_unwritable"}, [])
    assert sim.error_deg < 2.5
    assert sim.pulses()
    sim.mend("log_unwritable")
    assert [row["time"][14:16] for row in sim.run(120).rows()] == [f"{n:02}" for n in range(32)]
    assert not sim.faults


def test_the_waiting_rows_are_bounded_and_the_newest_are_kept(tmp_path):
    trouble = {"log_unwritable"}
    log = logger.CsvLog(tmp_path, SimDisk(trouble))
    for n in range(logger.MOST_WAITING_ROWS + 50):
        log.add(dict.fromkeys(columns.DECIMALS) | {"time": "2021-06-15", "motor_starts": n})
    with pytest.raises(OSError, match="No space"):
        log.flush()
    trouble.clear()
    log.flush()
    rows = read_csv(tmp_path / "2021-06-15.csv")
    assert (len(rows), rows[0]["motor_starts"]) == (logger.MOST_WAITING_ROWS, "50")


def test_a_flush_interval_gathers_rows_and_shutdown_writes_them(array):
    sim = array(log__flush_interval_s=600).run(500)
    assert len(sim.rows()) == 1
    sim.daemon.close()
    total_wh = sum(float(row["energy_wh"]) for row in sim.rows())
    assert total_wh == approx(sim.world.panel.energy_wh, rel=0.04)


@pytest.mark.parametrize(("keep_days", "kept"), [(None, 3), (2, 2)])
def test_old_logs_are_compressed_and_deleted_only_on_request(tmp_path, keep_days, kept):
    old = [add_row(tmp_path, day=day) for day in ("2020-01-01", "2021-05-01", "2021-06-15")][1]
    content = old.read_bytes()
    (tmp_path / "2019-01-01.csv.txt").write_text("the user's own")
    config = make_config(log__keep_days=keep_days).log
    logger.CsvLog(tmp_path, Disk()).tidy(config, date(2021, 6, 16))
    assert gzip.decompress((tmp_path / "2021-05-01.csv.gz").read_bytes()) == content
    assert (len(list(tmp_path.iterdir())), old.exists()) == (kept + 1, False)
    assert (tmp_path / "2021-06-15.csv").exists()


@pytest.mark.parametrize(
    "content", [b"", b"\0" * 99, b'{"stopped": tr', b"[]", b'{"water_l": NaN}']
)
def test_it_starts_on_a_damaged_state_file(array, tmp_path, content):
    (tmp_path / "state.json").write_bytes(content)
    sim = array().run(10)
    assert sim.mode == "tracking"
    assert json.loads((tmp_path / "state.json").read_bytes())["version"] == 1
    assert (tmp_path / "state.damaged").read_bytes() == content


def test_version_1_state_opens_whole(tmp_path):
    saved = (
        '{"version": 1, "stopped": true, "manual_deg": {"tilt": 4.0}, "manual_until_unix_s": 5.0, '
        '"wind_hold": true, "water_date": "2021-06-15", "water_l": 7.5, "spray_end_unix_s": 1.0, '
        '"clean_unix_s": 2.0, "rtc_set_unix_s": 3.0, "rtc_drift_ppm": 1.5, "strikes": {"tilt": 4}, '
        '"faults": [{"name": "stall", "subject": "tilt", "detail": "x", "latched": true, '
        '"was_deg": null}], "short_runs": 1}'
    )
    (tmp_path / "state.json").write_text(saved)
    found, problem = state.load(tmp_path, Disk())
    assert problem is None
    assert json.loads(found.to_json()).items() >= json.loads(saved).items()


def test_a_failed_replace_leaves_the_old_file(tmp_path):
    path = tmp_path / "state.json"
    path.write_bytes(b"old")
    with pytest.raises(OSError, match="No space"):
        SimDisk({"log_unwritable"}).replace(path, b"new")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]


def test_a_quiet_night_logs_no_events(array):
    sim = array("2021-06-15T21:00").run(5)
    assert len(sim.events) == len(sim.run(7200).events)
