import pytest

from trackerd.hardware.accelerometer import Accelerometer


class Chip:
    def __init__(self, identity):
        self.registers = {0x75: identity}

    def read_i2c_block_data(self, _address, register, length):
        return [self.registers.get(register + n, 0) for n in range(length)]

    def write_i2c_block_data(self, _address, register, values):
        self.registers.update(enumerate(values, register))


@pytest.mark.parametrize(
    ("identity", "own_filter"), [(0x68, None), (0x70, 6), (0x72, 6), (0x98, 6)]
)
def test_only_a_clone_has_its_accelerometers_own_filter_set_to_5_hz(identity, own_filter):
    chip = Chip(identity)
    Accelerometer(chip, "mpu6050", 0x69).read_g()
    assert (chip.registers[0x1A], chip.registers.get(0x1D)) == (6, own_filter)
