"""The drivers against bytes from the data sheets, so that the simulated chips are not the judge."""

import errno
import random
import time
from datetime import UTC, datetime

import pytest
from pytest import approx

from trackerd.hardware import rtc
from trackerd.hardware.devices import Devices
from trackerd.hardware.ina import PowerMonitor


class Registers:
    def __init__(self, contents):
        self.contents = {register: bytes.fromhex(data) for register, data in contents.items()}

    def read_i2c_block_data(self, address, register, length):
        return list(self.contents.get(register, b"\0\0")[:length])

    def write_i2c_block_data(self, address, register, data):
        self.contents[register] = bytes(data)


def test_each_adc_reading_is_its_own_channels(array):
    sim = array(start=False)
    levels_v = [0.5, 1.0, 2.0, 3.0]
    sim.host.bus.adcs[0x48].inputs = {n: volts.__float__ for n, volts in enumerate(levels_v)}
    adc, channels = (
        Devices(sim.config, sim.host).adcs[0x48],
        random.Random(0).choices(range(4), k=1000),
    )
    assert [adc.volts(n) for n in channels] == approx([levels_v[n] for n in channels], abs=0.002)


@pytest.mark.parametrize(
    ("model", "registers", "volts"),
    [
        ("ina219", {1: "07d0", 2: "5d98"}, (11.98, 0.020)),
        ("ina219", {1: "8300", 2: "5d9a"}, (11.98, -0.320)),
        ("ina226", {1: "1f40", 2: "2570", 0xFE: "5449"}, (11.98, 0.020)),
        ("ina226", {1: "8300", 2: "2570", 0xFE: "5449"}, (11.98, -0.080)),
        ("ina228", {4: "4bf000", 5: "3c0000", 0x3E: "5449"}, (48.0, 0.0972)),
        ("ina228", {4: "fffff0", 5: "3c0000", 0x3E: "5449"}, (48.0, -312.5e-9)),
    ],
)
def test_power_monitors_decode_their_registers(model, registers, volts):
    assert PowerMonitor(Registers(registers), model, 0x40, time.sleep).bus_and_shunt_v() == approx(
        volts
    )


@pytest.mark.parametrize(
    ("model", "register", "settings"),
    [("ina219", 0, "3fff"), ("ina226", 0, "4f27"), ("ina228", 1, "fb6f")],
)
def test_power_monitors_are_set_to_average(model, register, settings):
    bus = Registers({0xFE: "5449", 0x3E: "5449"})
    PowerMonitor(bus, model, 0x40, time.sleep).bus_and_shunt_v()
    assert bus.contents[register].hex() == settings


def test_another_chip_at_the_address_is_not_believed():
    with pytest.raises(OSError, match="not an INA226"):
        PowerMonitor(Registers({0xFE: "0000"}), "ina226", 0x40, time.sleep).bus_and_shunt_v()


ANALOG = {
    "sensor": "analog",
    "voltage": {"input": {"address": 0x49, "channel": 0}, "ratio": 11},
    "current": {"input": {"address": 0x49, "channel": 1}, "zero_v": 0.5, "v_per_a": 0.02},
}


@pytest.mark.parametrize("sensor", ["ina219", "ina226", "ina228", "analog"])
def test_each_power_sensor_logs_the_true_energy(array, sensor):
    sim = array(power=ANALOG if sensor == "analog" else {"sensor": sensor, "shunt_ohm": 0.00075})
    logged_wh = sum(float(row["energy_wh"]) for row in sim.run(1801).rows())
    assert logged_wh == approx(sim.world.panel.energy_wh, rel=0.003)


@pytest.mark.parametrize(("hour", "hours"), [("23", 23), ("71", 23), ("52", 0), ("72", 12)])
def test_the_rtc_is_read_in_both_hour_modes(hour, hours):
    chip = rtc.Ds3231(Registers({0: f"5934{hour}05298224", 0x0F: "08"}))
    assert chip.read_s() == datetime(2024, 2, 29, hours, 34, 59, tzinfo=UTC).timestamp()


@pytest.mark.parametrize(("time", "status"), [("00000001010124", "88"), ("ffffffffffffff", "08")])
def test_a_stopped_or_garbled_rtc_gives_no_time(time, status):
    with pytest.raises(rtc.RtcError):
        rtc.Ds3231(Registers({0: time, 0x0F: status})).read_s()


def test_setting_the_rtc_writes_utc_and_clears_the_stop_flag():
    bus = Registers({0x0E: "9c", 0x0F: "88"})
    rtc.Ds3231(bus).set(datetime(2026, 12, 19, 21, 5, 9, tzinfo=UTC).timestamp())
    assert (bus.contents[0].hex(), bus.contents[0x0F].hex()) == ("09052106191226", "08")
    assert bus.contents[0x0E].hex() == "1c"  # or it would halt on its battery


def test_an_rtc_that_the_kernel_holds_says_what_to_set():
    class Busy:
        def read_i2c_block_data(self, *_):
            raise OSError(errno.EBUSY, "busy")

    with pytest.raises(rtc.RtcError, match="to kernel"):
        rtc.Ds3231(Busy()).read_s()


@pytest.mark.parametrize(("own_s", "wanted_s"), [(9, 1_700_000_000), (1_700_000_555,) * 2])
def test_a_pi_5s_own_rtc_is_read_unless_it_has_lost_its_time(tmp_path, own_s, wanted_s):
    for folder, unix_s in (("rtc0", own_s), ("rtc1", 1_700_000_000)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "since_epoch").write_text(f"{unix_s}\n")
    assert rtc.KernelRtc(tmp_path).read_s() == wanted_s
