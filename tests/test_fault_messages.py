import re

import pytest

from trackerd.config import load
from trackerd.faults import TABLE, Fault

OPTIONAL = r"pump|Spraying|nozzle|master relay|concentrator|wiper|potentiometer"


@pytest.mark.parametrize("name", TABLE)
def test_a_fault_names_no_part_that_the_array_lacks(name):
    assert not re.findall(OPTIONAL, Fault(name, "tilt", "it failed", 0).message(0, {"motor"}))


def test_a_fault_says_what_it_does_with_the_parts_that_the_array_has():
    fitted = load.reference().fitted
    message = Fault("clock", "", "there is no RTC", 0).message(0, fitted)
    assert "The array stows. The pump is off." in message
    assert "master relay" in Fault("runaway", "tilt", "it moved", 0).message(0, {"master_relay"})
