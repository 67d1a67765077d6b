from math import cos, radians, sin

import pytest
from harness import example
from pytest import approx


def point(angle_deg, tilt_deg, roll_deg):
    """A chip with its z square to the glass, and its y up the slope."""
    tilt, roll = radians(tilt_deg), radians(roll_deg)
    return {"g": [cos(tilt) * sin(roll), sin(tilt), cos(tilt) * cos(roll)], "deg": angle_deg}


@pytest.mark.parametrize("roll_address", [0x69, 0x53], ids=["one chip", "two chips"])
@pytest.mark.parametrize(("roll_deg", "tilt_deg"), [(0, 0), (-29, 0), (40, 35)])
def test_the_other_axis_may_have_stood_anywhere(array, roll_deg, tilt_deg, roll_address):
    mount = example("inclinometer")["mount"]
    if roll_address == 0x53:
        mount["roll"]["inclinometer"] = {"chip": "adxl345"}
    mount["tilt"]["inclinometer"]["calibration"] = [point(d, d, roll_deg) for d in (3, 30, 55)]
    mount["roll"]["inclinometer"]["calibration"] = [point(d, tilt_deg, d) for d in (-45, 0, 45)]
    sim = array(mount=mount).run(120)
    for name, axis in sim.command("status")["axes"].items():
        assert axis["angle_deg"] == approx(sim.axes[name].angle_deg, abs=2)
    assert sim.raised == []
