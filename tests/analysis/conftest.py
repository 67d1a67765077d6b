import csv
import json
from copy import deepcopy

import pytest
from harness import read_csv, trackerd


class Log:
    """The simulated day's rows, for a test to change and report on."""

    def __init__(self, day, folder):
        self.rows = read_csv(*(day / "log").glob("*.csv"))
        self.config = ("--config", day / "simulated.yaml")
        self.folder = folder / "log"
        self.folder.mkdir()

    def between(self, start, end):
        return [row for row in self.rows if start <= row["time"][11:16] < end]

    def set(self, start, end, **cells):
        for row in self.between(start, end):
            row.update(cells)

    def drop(self, start, end):
        self.rows = [row for row in self.rows if not start <= row["time"][11:16] < end]

    def total(self, name, start="00:00", end="24:00"):
        return sum(float(row[name] or 0) for row in self.between(start, end))

    def on(self, date):
        """A copy of the rows under another date."""
        return [row | {"time": date + row["time"][10:]} for row in deepcopy(self.rows)]

    def as_first_released(self):
        for row in self.rows:
            del row["curtailed_s"], row["battery_v"]

    def save(self):
        for date in {row["time"][:10] for row in self.rows}:
            with (self.folder / f"{date}.csv").open("w", newline="") as file:
                writer = csv.DictWriter(file, self.rows[0])
                writer.writeheader()
                writer.writerows(row for row in self.rows if row["time"].startswith(date))
        return self.folder

    def report(self, configured=True):
        config = self.config if configured else ()
        return json.loads(trackerd("report", self.save(), *config, "--json").stdout)

    def text(self):
        return trackerd("report", self.save(), *self.config).stdout


@pytest.fixture
def log(day, tmp_path):
    return Log(day, tmp_path)


@pytest.fixture(scope="session")
def new_log(day, tmp_path_factory):
    """For fixtures that outlast a test."""
    return lambda: Log(day, tmp_path_factory.mktemp("edited"))
