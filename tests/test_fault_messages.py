import re

import pytest
from harness import example, make_config

from trackerd.config import load
from trackerd.faults import TABLE, Fault

OPTIONAL = r"pump|Spraying|nozzle|master relay|concentrator|wiper|potentiometer"


@pytest.mark.parametrize("name", TABLE)
def test_a_fault_names_no_part_that_the_array_lacks(name):
    assert not re.findall(OPTIONAL, Fault(name, "tilt", "it failed", 0).message(0, {"motor"}))


def test_roll_is_sent_to_tilt_first_and_then_to_its_own_calibration(array):
    mount = example("tilt-roll")["mount"]
    calibration = mount["tilt"]["potentiometer"].pop("calibration")
    del mount["roll"]["potentiometer"]["calibration"]
    sim = array(mount=mount)

    def advice():
        faults = sim.command("status")["faults"]
        return {each["subject"]: re.findall(r"calibrate (\w+)", each["message"]) for each in faults}

    assert advice() == {"tilt": ["tilt"], "roll": ["tilt"]}
    mount["tilt"]["potentiometer"]["calibration"] = calibration
    sim.daemon.reconfigure(sim.config.model_copy(update={"mount": make_config(mount=mount).mount}))
    assert advice() == {"roll": ["roll"]}


def test_a_fault_says_what_it_does_with_the_parts_that_the_array_has():
    fitted = load.reference().fitted
    message = Fault("clock", "", "there is no RTC", 0).message(0, fitted)
    assert "The array stows. The pump is off." in message
    assert "master relay" in Fault("runaway", "tilt", "it moved", 0).message(0, {"master_relay"})
