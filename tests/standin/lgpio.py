"""Stands in for lgpio, and for the kernel under smbus2, so that the real drivers can run off a Pi.

Like a Pi's kernel, it keeps a line's level after its process dies, and lets one process claim a
line at a time. Every level is appended to $STANDIN/pins, and every pull to $STANDIN/pulls.
$STANDIN/world.yaml is the array. Its calls behave as lgpio 0.2.2's did on the emulated Pi.
"""

import fcntl
import itertools
import os
import time
from datetime import datetime
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import gpiozero.pins.local
from smbus2 import smbus2

SET_PULL_UP, SET_PULL_DOWN, SET_PULL_NONE = 32, 64, 128
RISING_EDGE, FALLING_EDGE, BOTH_EDGES = 1, 2, 3
_PULLS = {SET_PULL_UP: "up", SET_PULL_DOWN: "down", SET_PULL_NONE: "none"}
HOME = Path(os.environ["STANDIN"])
HEADER_CHIP = int(os.environ.get("STANDIN_CHIP", "0"))
_USED, _OUTPUT, _OUR_INPUT, _OUR_OUTPUT, _INPUT = 1, 2, 256, 512, 65536
_claims, _modes, _levels = {}, {}, {}  # by pin; a claim is a handle and its lock
_open_handles, _serial = set(), itertools.count(1)


class error(Exception):
    pass


@cache
def _host():
    from trackerd.config import load
    from trackerd.physics.weather import ClearSky
    from trackerd.sim import live

    config = load.load(HOME / "world.yaml").config
    start = datetime.fromisoformat("2021-06-15T10:00+08:00")
    host = live.start(config, ClearSky(23), start.timestamp())
    host.world.panel.temperature.dry_c = 60
    for pin, level in _levels.items():
        host.world.set_level(pin, bool(level))
    return host


def gpiochip_open(number):
    if number > HEADER_CHIP + 1:
        raise error("can not open gpiochip")
    handle = number << 16 | next(_serial)
    _open_handles.add(handle)
    return handle


def gpiochip_close(handle):
    _check(handle)
    for pin in list(_claims):
        gpio_free(handle, pin)
    _open_handles.remove(handle)
    return 0


def gpio_get_chip_info(handle):
    _check(handle)
    number = handle >> 16
    lines, label = (54, "pinctrl-rp1") if number == HEADER_CHIP else (8, "raspberrypi-exp-gpio")
    return [0, lines, f"gpiochip{number}", label]


def _check(handle):
    if handle not in _open_handles:
        raise error("unknown handle")


def _holds(handle, pin):
    _check(handle)
    return pin in _claims and _claims[pin][0] == handle


def _claim(handle, pin, mode):
    if pin >= gpio_get_chip_info(handle)[1]:
        raise error("GPIO operation not permitted")
    assert handle >> 16 == HEADER_CHIP
    if not _holds(handle, pin):
        lock = (HOME / f"line{pin}").open("w")
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            lock.close()
            raise error("GPIO busy") from None
        _claims[pin] = (handle, lock)
    _modes[pin] = _USED | mode
    if pull := _PULLS.get(mode & sum(_PULLS)):  # a claim with no flag leaves the pull as it was
        with (HOME / "pulls").open("a") as file:
            file.write(f"{pin} {pull}\n")


def _drives(handle, pin):
    return _holds(handle, pin) and _modes[pin] & _OUTPUT


def gpio_claim_input(handle, pin, flags=0):
    _claim(handle, pin, _INPUT | _OUR_INPUT | flags)
    return 0


def gpio_claim_output(handle, pin, level=0, flags=0):
    if not _drives(handle, pin):  # a second claim changes nothing, not even the level
        _claim(handle, pin, _OUTPUT | _OUR_OUTPUT | flags)
        gpio_write(handle, pin, level)
    return 0


def gpio_free(handle, pin):
    if _holds(handle, pin):
        _claims.pop(pin)[1].close()
        del _modes[pin]
    return 0


def gpio_get_mode(handle, pin):
    _check(handle)
    return _modes.get(pin, _INPUT)


def gpio_read(handle, pin):
    if not _holds(handle, pin):
        gpio_claim_input(handle, pin)
    return _levels[pin] if pin in _levels else _host().world.contacts().get(pin, lambda: 1)()


def gpio_write(handle, pin, level):
    if not _drives(handle, pin):
        _claim(handle, pin, _OUTPUT | _OUR_OUTPUT)
    _levels[pin] = int(level)
    with (HOME / "pins").open("a") as file:
        file.write(f"{pin} {int(level)} {time.monotonic()}\n")
    if _host.cache_info().currsize:
        _host().world.set_level(pin, bool(level))
    return 0


def _ioctl(descriptor, request, argument, _chosen=SimpleNamespace(address=0)):  # noqa: B008
    bus = _host().bus
    if request == smbus2.I2C_FUNCS:
        argument.value = 0x0FFF8009
    elif request == smbus2.I2C_SLAVE:
        _chosen.address = argument
    elif request == smbus2.I2C_RDWR:
        bus.i2c_rdwr(*argument.msgs[: argument.nmsgs])
    else:
        assert (request, argument.size) == (smbus2.I2C_SMBUS, smbus2.I2C_SMBUS_I2C_BLOCK_DATA)
        block = argument.data.contents.block
        span = slice(1, block[0] + 1)
        if argument.read_write == smbus2.I2C_SMBUS_READ:
            block[span] = bus.read_i2c_block_data(_chosen.address, argument.command, block[0])
        else:
            bus.write_i2c_block_data(_chosen.address, argument.command, block[span])


def _open(path, flags):
    assert path == "/dev/i2c-1"
    return os.open(os.devnull, flags)


smbus2.ioctl = _ioctl
smbus2.os = SimpleNamespace(open=_open, close=os.close, O_RDWR=os.O_RDWR)
gpiozero.pins.local.get_pi_revision = lambda: 0xC04170  # a Pi 5
