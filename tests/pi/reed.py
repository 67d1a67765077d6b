"""Works guest/reed.c, a reed switch on one of the guest's pins."""

from contextlib import contextmanager

_PARAMETERS = "/sys/module/reed/parameters"


class Reed:
    def __init__(self, bench, **parameters):
        self._bench = bench
        self._parameters = " ".join(f"{name}={value}" for name, value in parameters.items())

    def __enter__(self):
        self._bench.run(f"insmod /reed.ko {self._parameters}")
        return self

    def __exit__(self, *_):
        self._bench.run("rmmod reed")

    def set(self, **values):
        self._bench.run(
            "\n".join(f"echo {value} >{_PARAMETERS}/{name}" for name, value in values.items())
        )

    def turn(self, rate_hz, bounces=0, bounce_us=200, closed_percent=50):
        period_us = round(1e6 / rate_hz) if rate_hz else 0
        self.set(
            bounces=bounces, bounce_us=bounce_us, closed_percent=closed_percent, period_us=period_us
        )

    def closures(self):
        return int(self._bench.run(f"cat {_PARAMETERS}/closures"))

    @contextmanager
    def exact(self):
        """An idle guest's timers are as late as the host is busy. A busy guest's are on time."""
        filler = self._bench.run("chrt --idle 0 md5sum /dev/zero >/dev/null 2>&1 & echo $!")
        try:
            yield
        finally:
            self._bench.run(f"kill {filler}")
