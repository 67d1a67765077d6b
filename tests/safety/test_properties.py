"""Random faults, commands, restarts and clock steps. The harness checks every pin change too."""

import tempfile
from contextlib import suppress
from pathlib import Path

from harness import ANALOG_WIND, Array, Dials
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from trackerd.errors import TrackerError
from trackerd.sim.trouble import NEEDS, OUTAGES

AXIS = st.sampled_from(["azimuth", "tilt"])
TROUBLE = st.sampled_from(sorted(NEEDS.keys() - OUTAGES))
FLAWS = st.just({}) | st.fixed_dictionaries(
    {
        "increase_share": st.floats(0.4, 1.3),
        "decrease_share": st.floats(0.4, 1.3),
        "backlash_deg": st.floats(0, 2),
        "sway_deg": st.floats(0, 1),
        "noise_v": st.floats(0, 0.015),
        "hum_v": st.floats(0, 0.02),
        "dropout_share": st.floats(0, 0.02),
        "dead_spots_deg": st.sampled_from([[], [[4, 4.6], [49, 49.6]]]),
    }
)
GUARDS = {
    "mount__azimuth__limit_switches": {"min_pin": 24, "max_pin": 25},
    "mount__azimuth__current": {"input": {"address": 0x49, "channel": 2}, "max_a": 2},
    "mount__tilt__limit_switches": {"max_pin": 26},
    "mount__tilt__current": {"input": {"address": 0x49, "channel": 3}, "max_a": 2},
    "battery": {
        "input": {"address": 0x4A, "channel": 0},
        "ratio": 11,
        "low_v": 11.8,
        "resume_v": 12.6,
    },
}
POSE = st.fixed_dictionaries(
    {},
    optional={
        "azimuth": st.sampled_from([45, 46, 50]) | st.floats(0, 360),
        "tilt": st.sampled_from([0, 1, 80]) | st.floats(-5, 90),
    },
)
ACTION = st.one_of(
    st.tuples(st.just("fail"), TROUBLE, AXIS, st.booleans()),
    st.tuples(st.just("move"), POSE),
    st.tuples(st.just("jog"), AXIS, st.floats(-9, 9)),
    st.tuples(st.sampled_from(["stop", "resume", "stow", "wash", "clear", "status", "restart"])),
    st.tuples(st.just("step"), st.floats(-1e5, 1e5)),
)


def act(sim, kind, *values):
    if kind == "fail":
        name, axis, on = values
        sim.fail(name, axis if "*" in NEEDS[name] else None, on)
    elif kind == "step":
        sim.host.system_error_s += values[0]
        sim.wake(1.0)
    elif kind == "restart":
        sim.restart()
    else:
        names = {"move": ["pose_deg"], "jog": ["axis", "by_deg"]}.get(kind, [])
        with suppress(TrackerError):
            sim.command(kind, **dict(zip(names, values, strict=True)))


@settings(
    max_examples=120, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
@given(
    st.lists(
        st.tuples(ACTION, st.sampled_from([0.01, 0.3, 2, 7, 40, 150])), min_size=8, max_size=20
    ),
    st.sampled_from(["ds3231", "none"]),
    st.booleans(),
    st.fixed_dictionaries({"azimuth": FLAWS, "tilt": FLAWS}),
)
def test_nothing_breaks_the_rules_of_safety(script, rtc, master, flaws):
    with tempfile.TemporaryDirectory() as folder:
        relay = {"pin": 6} if master else None
        sim = Array(
            Path(folder),
            weather=Dials(45),
            wind=ANALOG_WIND,
            clock__rtc=rtc,
            mount__master_relay=relay,
            flaws={"axes": flaws},
            **GUARDS,
        )
        sim.axes["azimuth"].place(47)
        sim.axes["tilt"].place(3)
        sim.restart()
        misled = set()
        for action, seconds in script:
            act(sim, *action)
            end_s = sim.now_s + seconds
            while sim.now_s < end_s:
                gate = sim.run(min(end_s - sim.now_s + 1e-6, 1)).daemon.loop.parts.gate
                for switch in (gate.pump, *gate.motors.values()):
                    assert sim.now_s < switch.deadline_s + 0.1
                for name, axis in sim.axes.items():
                    # These show only once the axis has moved.
                    if axis.trouble & {"wrong_direction", "feedback_jump", "runaway"}:
                        misled.add(name)
                    if name not in misled:
                        assert not axis.on_its_stop
                        exact = not flaws[name] and not sim.raised
                        low, high = axis.config.min_deg - 0.5, axis.config.max_deg + 0.5
                        assert low < axis.angle_deg < high or not exact
                if master and "runaway" in sim.faults and sim.mode == "fault":
                    assert not any(axis.way for axis in sim.axes.values())
        assert all(length < 60.1 for _, length in sim.pulses())
