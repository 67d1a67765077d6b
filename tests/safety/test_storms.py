"""Every single fault, and then a storm. It ends stowed, or the safety page lists the pair."""

import re

import pytest
from harness import ROOT, example

from trackerd.sim.trouble import NEEDS, OUTAGES

FITTED = {key: value for key, value in example("annotated").items() if key not in ("log", "daemon")}
FITTED["mount"]["tilt"]["limit_switches"] = {"min_pin": 26, "max_pin": 19}
PAIRS = [
    (name, axis)
    for name, needs in NEEDS.items()
    for axis in (("azimuth", "tilt") if "*" in needs else (None,))
    if "inclinometer" not in needs and name not in OUTAGES
    if not (needs.endswith("current") and axis == "azimuth")
]


def listed():
    page = (ROOT / "docs/safety.md").read_text().partition("## Faults that prevent a stow")[2]
    return set(re.findall(r"(?m)^\| .*?`(\w+(?::\w+)?)`", page.partition("\n## ")[0]))


@pytest.mark.parametrize("before_s", [20, 5400])
@pytest.mark.parametrize(("name", "axis"), PAIRS)
def test_it_ends_stowed_or_is_listed(array, name, axis, before_s):
    sim = array("2021-12-15T08:00", **FITTED).run(1800)
    sim.command("move", pose_deg={"tilt": 76, "azimuth": 140}, for_s=120)
    sim.run(5).fail(name, axis)
    sim.run(before_s).fail("storm")
    tilt = sim.run(900).axes["tilt"]
    if (f"{name}:{axis}" if axis else name) not in listed():
        assert tilt.angle_deg < 10
        assert not tilt.on_its_stop
    elif tilt.angle_deg > 10 and name != "wind_sensor":
        assert sim.command("status")["verdict"].startswith("NOT STOWED")


def test_a_cut_limit_switch_wire_does_not_keep_it_up(array):
    sim = array("2021-12-15T08:00", **FITTED, start=False)
    sim.axes["tilt"].switch_pressed = lambda end: end == "min"
    sim.start()
    assert sim.run(1800).axes["tilt"].starts == 0
    sim.fail("storm")
    assert 3 < sim.run(300).axes["tilt"].angle_deg < 6
