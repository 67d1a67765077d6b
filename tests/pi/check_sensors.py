"""The other ways to know an angle, the battery and the valve."""

import json

import pytest
from pi.bench import SHAFT_PIN
from pi.reed import Reed
from pytest import approx

PUMP, VALVE = 5, 21
STANDARD_GRAVITY_M_S2 = 9.80665
READ_G = """
import json, time
from trackerd.hardware.accelerometer import Accelerometer
from trackerd.hardware.i2c import open_bus
chip = Accelerometer(open_bus(1), "{chip}", {address})
chip.read_g()
time.sleep(0.2)
print(json.dumps(chip.read_g()))
"""


def move(pi, trackerd, pose_deg):
    """Gives the true angles on arrival."""
    from_deg = pi.angles_deg()
    trackerd.command("move " + " ".join(f"--{name} {deg}" for name, deg in pose_deg.items()))
    pi.wait_for(lambda: pi.angles_deg() != approx(from_deg, abs=1), 30, "the move to begin")
    trackerd.wait_until_still(within_s=120)
    return pi.angles_deg()


def has_homed(status):
    """A pulse-counting axis has an angle from its first stop, before its homing has ended."""
    axes = status["axes"].values()
    return all(axis["angle_deg"] is not None and axis["homing_left_s"] is None for axis in axes)


def shown(true_deg, pose_deg):
    return ", ".join(f"{name} {true_deg[name] - deg:+.2f}°" for name, deg in pose_deg.items())


def test_it_steers_by_an_mpu6050_and_an_adxl345(pi, trackerd, report):
    trackerd.start("inclinometers")
    pose_deg = {"tilt": 15, "roll": -18}
    true_deg = move(pi, trackerd, pose_deg)
    report(f"By inclinometers, the errors: {shown(true_deg, pose_deg)}")
    assert true_deg == approx(pose_deg, abs=1.5)  # each chip drifts with the panel's heat
    assert trackerd.status()["faults"] == []
    trackerd.command("resume")


def test_the_batterys_voltage_is_read(pi, trackerd, report):
    trackerd.start("inclinometers")
    read_v = trackerd.status()["battery_v"]
    true_v = pi.world.battery.volts(loaded=False, flat=False)
    report(f"A battery of {true_v:.2f} V reads {read_v}")
    assert read_v == approx(true_v, abs=0.1)


def test_the_pump_never_runs_against_a_shut_valve(pi, trackerd, report):
    trackerd.start("inclinometers")
    began_s = pi.now_s()
    trackerd.reload(cooling={"start_c": 15, "stop_c": 10})
    pi.wait_for(lambda: len(pi.times_s(PUMP, ["on"], began_s)) == 2, 90, "a second spray")
    trackerd.stop()  # in the midst of it
    pi.sleep(0.2)

    def spans_s(pin):
        ends_s = pi.times_s(pin, ["off", "floating"], began_s)
        starts_s = pi.times_s(pin, ["on"], began_s)
        return [(on_s, min(end_s for end_s in ends_s if end_s > on_s)) for on_s in starts_s]

    first, second = (
        (pump[0] - valve[0], valve[1] - pump[1])
        for pump, valve in zip(spans_s(PUMP), spans_s(VALVE), strict=True)
    )
    report(f"The valve leads the pump by {first[0]:.2f} s, and lags it by {first[1]:.2f} s")
    assert first == approx((1, 0.5), abs=0.3)
    assert second[0] == approx(1, abs=0.3)
    assert second[1] >= 0


@pytest.mark.parametrize(
    ("module", "chip", "address"),
    [("inv-mpu6050-i2c", "mpu6050", 0x69), ("adxl345_i2c", "adxl345", 0x53)],
    ids=["mpu6050", "adxl345"],
)
def test_the_kernels_accelerometer_driver_agrees_with_ours(
    pi, trackerd, kernel_driver, report, module, chip, address
):
    trackerd.stop()
    trackerd.configure("inclinometers")
    pi.world.axes["tilt"].place(25)
    pi.world.axes["roll"].place(-35)
    ours_g = json.loads(trackerd.python(READ_G.format(chip=chip, address=address)))
    driver = kernel_driver(module, chip, address)
    pi.sleep(0.2)
    scale_g = driver.read("in_accel_scale") / STANDARD_GRAVITY_M_S2
    kernel_g = [driver.read(f"in_accel_{axis}_raw") * scale_g for axis in "xyz"]
    apart_mg = 1000 * max(abs(a - b) for a, b in zip(ours_g, kernel_g, strict=True))
    report(f"{chip.upper()}: ours and Linux's are within {apart_mg:.0f} mg")
    assert sum(g**2 for g in ours_g) == approx(1, abs=0.1)
    assert apart_mg < 25


def test_actuators_home_and_then_steer_by_a_bouncing_reed_and_by_time(pi, trackerd, report):
    trackerd.stop()
    pi.machine.set_input(SHAFT_PIN, True)
    with Reed(pi, pin=20, follow=SHAFT_PIN, bounces=2) as reed:
        trackerd.start("actuators")
        trackerd.wait_for_status(has_homed, 120, "both axes to home")
        for pose_deg in ({"tilt": 10, "roll": 7}, {"tilt": 4, "roll": -4}):
            true_deg = move(pi, trackerd, pose_deg)
            report(f"By time and by pulses, the errors: {shown(true_deg, pose_deg)}")
            # The dead band, and the coast past a cutout, which the config leaves out.
            assert true_deg == approx(pose_deg, abs=1.5)
        status = trackerd.status()
        assert reed.closures() > 100
    assert status["faults"] == []
    for name, axis in status["axes"].items():
        assert axis["low_deg"] <= true_deg[name] <= axis["high_deg"]
    assert status["axes"]["roll"]["angle_deg"] == approx(true_deg["roll"], abs=0.5)
