"""QEMU has no pull resistors, so a probe in the kernel's pin driver records what is asked of it."""

import re
from collections import defaultdict

import pytest

TRACING = "/sys/kernel/tracing"
BIASES = {1: "none", 3: "down", 5: "up"}  # the low byte of a pinconf setting
# What `doctor --boot-lines` has the firmware set: each output is pulled to off.
BOOT_PULLS = {5: "up", 6: "down", 17: "down", 22: "down", 23: "down", 27: "down"}


@pytest.fixture
def pulls(pi, trackerd):
    """Gives the pulls that each pin has been set to since the last call."""

    def read():
        found = defaultdict(set)
        trace = pi.run(f"cat {TRACING}/trace; : >{TRACING}/trace")
        for pin, setting in re.findall(r"pin=(\d+) setting=(\d+)", trace):
            if int(setting) in BIASES:
                found[int(pin)].add(BIASES[int(setting)])
        return found

    trackerd.start()
    trackerd.stop()
    pi.run(f"""
        cd {TRACING}
        echo 'p:pull bcm2835_pinconf_set pin=$arg2:u32 setting=+0($arg3):u8' >kprobe_events
        echo 1 >events/kprobes/pull/enable
    """)
    read()
    yield read
    pi.run(f"cd {TRACING}; echo 0 >events/kprobes/pull/enable; : >kprobe_events")


def test_no_output_loses_its_pull_from_start_to_stop(trackerd, pulls):
    trackerd.start()
    trackerd.stop()
    found = pulls()
    assert {pin: found[pin] for pin in BOOT_PULLS} == {p: {way} for p, way in BOOT_PULLS.items()}
    assert "up" in found[16]  # the anemometer


def test_outputs_off_keeps_each_pull(trackerd, pulls):
    trackerd.command("outputs-off")
    assert pulls() == {pin: {way} for pin, way in BOOT_PULLS.items()}
