"""I2C chips, register by register, as their data sheets give them. They share no code with the
drivers, so that a mistake in one is not hidden by the other."""

import random
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from itertools import cycle
from typing import ClassVar, Protocol

from trackerd.physics.geometry import clamp

_NOISE_V = 0.0003


def open_input_v(pull_down_ohm: float | None) -> float:
    """An ADS1115's input is about 6 MΩ to 0.7 V, so a cut wire does not read 0."""
    if pull_down_ohm is None:
        return 0.55
    return min(0.55, 0.7 * pull_down_ohm / (pull_down_ohm + 6.37e6))


class Chip(Protocol):
    """One I2C message each way."""

    def write(self, data: bytes) -> None: ...

    def read(self, length: int) -> bytes: ...


class Ads1115:
    """In single-shot mode."""

    _RANGES_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)
    _RATES_HZ = (8, 16, 32, 64, 128, 250, 475, 860)

    def __init__(
        self, inputs: Mapping[int, Callable[[], float]], supply_v: float, now_s: Callable[[], float]
    ) -> None:
        self.inputs = dict(inputs)
        self.hung = False
        self._supply_v = supply_v
        self._now_s = now_s
        seeded = random.Random(0)
        self._noise_v = cycle([seeded.gauss(0, _NOISE_V) for _ in range(1009)])
        self.reset()

    def reset(self) -> None:
        self._registers = [0x0000, 0x0583, 0x8000, 0x7FFF]
        self._pointer = 0
        self._converting: tuple[float, int] | None = None

    def write(self, data: bytes) -> None:
        if data:
            self._pointer = data[0] & 3
        if len(data) < 3 or not self._pointer:
            return
        value = data[1] << 8 | data[2]
        self._registers[self._pointer] = value & 0x7FFF if self._pointer == 1 else value
        if self._pointer == 1 and (value & 0x8000 or not value & 0x100):
            volts = self._input_v(value >> 12 & 7) + next(self._noise_v)
            counts = round(clamp(volts / self._RANGES_V[value >> 9 & 7] * 32768, -32768, 32767))
            self._converting = (self._now_s() + 1.05 / self._RATES_HZ[value >> 5 & 7], counts)

    def read(self, length: int) -> bytes:
        if self._converting and not self.hung and self._now_s() >= self._converting[0]:
            self._registers[0] = self._converting[1] & 0xFFFF
            self._converting = None
        value = self._registers[self._pointer]
        if self._pointer == 1 and not self._converting:
            value |= 0x8000
        return value.to_bytes(2)[:length]

    def _input_v(self, multiplexer: int) -> float:
        if multiplexer < 4:
            plus, minus = ((0, 1), (0, 3), (1, 3), (2, 3))[multiplexer]
            return self._input_v(4 + plus) - self._input_v(4 + minus)
        source = self.inputs.get(multiplexer - 4)
        return min(source(), self._supply_v + 0.3) if source else open_input_v(None)


Output = Callable[[bool], tuple[float, float]]  # volts and amps: averaged, or at this instant


class Ina:
    """An INA219, INA226 or INA228. At power-up each result is one short sample."""

    # The settings' register, their power-on value, and the bits that choose how many to average.
    _SETTINGS: ClassVar = {
        "ina219": (0, 0x399F, 0x0440),
        "ina226": (0, 0x4127, 0x0E00),
        "ina228": (1, 0xFB68, 0x0007),
    }

    def __init__(self, model: str, shunt_ohm: float, output: Output) -> None:
        models = {"ina219": self._ina219, "ina226": self._ina226, "ina228": self._ina228}
        self._register = models[model]
        self._settings_at, self.settings, self._averaging_bits = self._SETTINGS[model]
        self._shunt_ohm = shunt_ohm
        self._output = output
        self._pointer = 0

    def write(self, data: bytes) -> None:
        self._pointer = data[0] if data else self._pointer
        if len(data) == 3 and self._pointer == self._settings_at:
            self.settings = int.from_bytes(data[1:])

    def read(self, length: int) -> bytes:
        if self._pointer == self._settings_at:
            return self.settings.to_bytes(2).ljust(length, b"\xff")[:length]
        volts, amps = self._output(bool(self.settings & self._averaging_bits))
        return self._register(volts, amps * self._shunt_ohm).ljust(length, b"\xff")[:length]

    def _ina219(self, bus_v: float, shunt_v: float) -> bytes:
        if self._pointer == 1:
            return round(clamp(shunt_v / 10e-6, -32000, 32000)).to_bytes(2, signed=True)
        if self._pointer == 2:
            return (round(min(bus_v / 0.004, 8000)) << 3 | 0b10).to_bytes(2)
        return bytes(2)

    def _ina226(self, bus_v: float, shunt_v: float) -> bytes:
        if self._pointer == 1:
            return round(clamp(shunt_v / 2.5e-6, -32768, 32767)).to_bytes(2, signed=True)
        if self._pointer == 2:
            return round(min(bus_v / 0.00125, 32767)).to_bytes(2)
        return {0xFE: 0x5449, 0xFF: 0x2260}.get(self._pointer, 0).to_bytes(2)

    def _ina228(self, bus_v: float, shunt_v: float) -> bytes:
        if self._pointer in (4, 5):
            steps = shunt_v / 312.5e-9 if self._pointer == 4 else bus_v / 195.3125e-6
            return (round(clamp(steps, -(2**19), 2**19 - 1)) << 4).to_bytes(3, signed=True)
        return {0x3E: 0x5449, 0x3F: 0x2281}.get(self._pointer, 0).to_bytes(2)


class Ds3231:
    """It keeps the true time, but for its error and its drift."""

    def __init__(self, true_unix_s: Callable[[], float]) -> None:
        self.stopped = False  # the OSF flag
        self.control = 0x1C
        self.error_s = 0.0
        self.drift_ppm = -2.0  # its rated limit; slow, so that a run logs nothing past its last day
        self._true_unix_s = true_unix_s
        self._set_unix_s = true_unix_s()
        self._pointer = 0

    def unix_s(self) -> float:
        true_s = self._true_unix_s()
        return true_s + self.error_s + (true_s - self._set_unix_s) * self.drift_ppm * 1e-6

    def write(self, data: bytes) -> None:
        self._pointer = data[0] if data else self._pointer
        if self._pointer == 0 and len(data) == 8:
            second, minute, hour, _, day, month, year = (int(f"{b:x}") for b in data[1:])
            at = datetime(2000 + year, month, day, hour, minute, second, tzinfo=UTC)
            self._set_unix_s = self._true_unix_s()
            self.error_s = at.timestamp() - self._set_unix_s
        elif self._pointer == 0x0E and len(data) == 2:
            self.control = data[1]
        elif self._pointer == 0x0F and len(data) == 2:
            self.stopped = self.stopped and bool(data[1] & 0x80)  # it can only be cleared

    def read(self, length: int) -> bytes:
        time = b"\0" * 7
        if self._pointer < 7:
            at = datetime.fromtimestamp(self.unix_s(), UTC)
            date = (at.isoweekday(), at.day, at.month, at.year % 100)
            time = bytes(n + 6 * (n // 10) for n in (at.second, at.minute, at.hour, *date))
        registers = time + bytes(7) + bytes([self.control, 0x08 | self.stopped << 7, 0, 25, 0])
        return registers[self._pointer : self._pointer + length]
