import json

from harness import trackerd

from trackerd.storage import columns


def test_json_has_every_column(day):
    assert set(json.loads(trackerd("log", day, "--json").stdout)[0]) == set(columns.DECIMALS)


def test_it_takes_the_folders_that_report_takes(day):
    for folder in (day, day / "log"):
        assert "2021-06-15 23:59" in trackerd("log", folder).stdout
        assert "the sun is down" in trackerd("log", folder, "--events").stdout


def test_a_row_names_its_faults(array):
    sim = array()
    sim.fail("thermistor")
    lines = trackerd("log", sim.run(130).folder).stdout.splitlines()
    assert lines[-1].endswith("! thermistor")
