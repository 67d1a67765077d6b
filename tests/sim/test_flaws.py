import json
from datetime import datetime

import pytest
from harness import ROOT, make_config, trackerd
from pytest import approx

from trackerd.sim import flaws, trouble
from trackerd.sim.chips import open_input_v


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            "axes:\n  tilt: {backlash: 1}",
            ":2: axes.tilt.backlash = 1: is not a known key. Did you mean",
        ),
        ("axes: {roll: {noise_v: 0.01}}", "not an axis of this mount"),
        ("axes: {tilt: {dead_spots_deg: [50, 50.6]}}", "must be a list"),
        ("axes: {tilt: {cutouts_deg: [78, 1]}}", "the lower first"),
        ("axes: {tilt: {dropout_share: 2}}", "at most 1"),
        ("- seed", "must hold keys"),
    ],
)
def test_a_mistake_is_named_as_in_a_config(tmp_path, content, words):
    (tmp_path / "flaws.yaml").write_text(content)
    result = trackerd("simulate", "--flaws", tmp_path / "flaws.yaml")
    assert (result.exit_code, words in result.stderr) == (78, True)


def test_the_flaws_reach_the_array(day, tmp_path):
    (tmp_path / "flaws.yaml").write_text("axes: {azimuth: {decrease_share: 0.48}}", "utf-16")
    result = trackerd(
        "simulate", "--start", "2021-06-15", "--flaws", tmp_path / "flaws.yaml", "--json"
    )
    clean = json.loads((day / "summary.json").read_text())
    assert json.loads(result.stdout)["motors_wh"] > 1.2 * clean["motors_wh"]


def test_an_open_input_floats_as_the_chips_does():
    assert [open_input_v(ohm) for ohm in (1e5, 1e6, None)] == approx(
        [0.011, 0.095, 0.55], abs=0.001
    )


def test_the_example_shows_every_key():
    path = ROOT / "config/flaws/rough.yaml"
    assert flaws.read(path, make_config()).axes.tilt.cutouts_deg == (1, 78)
    schema = flaws.Flaws.model_json_schema()
    keys = {key for each in (schema, *schema["$defs"].values()) for key in each["properties"]}
    assert {key for key in keys if key not in path.read_text()} == set()


def test_a_motor_known_to_be_backwards_is_not_turned_round_again(array):
    sim = array(start=False, mount__tilt__drive__reversed=True)
    start = datetime.fromtimestamp(sim.world.unix_s(), sim.config.site.zone)
    trouble.Script(sim.host, [trouble.parse("wrong_direction:tilt", sim.config, start)])
    sim.start()
    assert (sim.run(3600).error_deg < 2.5, sim.raised) == (True, [])
