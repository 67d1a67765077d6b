"""One of Linux's own drivers, bound to a chip on the guest's bus."""

_BUS = "/sys/bus/i2c/devices/i2c-1"


class KernelDriver:
    def __init__(self, bench, module, chip, address):
        self._bench = bench
        self._module = module
        self._add = f"echo {chip} {address:#x} >{_BUS}/new_device"
        self._remove = f"echo {address:#x} >{_BUS}/delete_device"
        if chip == "adxl345":
            self._add, self._remove = "insmod /adxl345_board.ko", "rmmod adxl345_board"
        self._device = f"{_BUS}/1-{address:04x}"

    def __enter__(self):
        self._bench.run(f"""
            modprobe {self._module}
            {self._add}
            [ -e {self._device}/driver ] || {{ dmesg | tail -n 5; {self._remove}; exit 1; }}
        """)
        return self

    def __exit__(self, *_):
        self._bench.run(self._remove)

    def set(self, **values):
        for name, value in values.items():
            self._bench.run(f"cd {self._device}/iio:device*; echo {value} >{name}")

    def read(self, name):
        return float(self._bench.run(f"cat {self._device}/iio:device*/{name}"))

    def scaled(self, channel):
        return self.read(f"{channel}_raw") * self.read(f"{channel}_scale")
