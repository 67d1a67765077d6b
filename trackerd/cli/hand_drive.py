"""Runs an axis's motor and reads its sensor through the daemon, for `trackerd calibrate`."""

import select
import sys
import termios
import time
from math import dist
from pathlib import Path
from statistics import fmean
from typing import Any

import click

from trackerd.cli import common, fitting
from trackerd.errors import TrackerError

_LEASE_S = 1.0
_RENEW_S = 0.3
_COASTED_S = 2.0
_STEADY = 0.003  # volts, g or counts
_FEW_READINGS = 5
_MANY_READINGS = 50


class HandDrive:
    """One axis, its latest reading at rest, and the runs that it has made."""

    def __init__(self, path: Path | None, name: str) -> None:
        self._path = path
        self._name = name
        self._on_s = 0.0
        self.signal: fitting.Signal = ()
        self.simulated_deg: float | None = None
        self.runs: list[fitting.Run] = []

    def read(self) -> None:
        """Waits for rest, and takes a mean: over some seconds if there is noise or sway."""
        while (seen := self._measure())["idle_s"] < _COASTED_S:
            time.sleep(0.2)
        signals = [seen["signal"]]
        while len(signals) < (_FEW_READINGS if _is_steady(signals) else _MANY_READINGS):
            time.sleep(0.1)
            signals.append(self._measure()["signal"])
        self.signal = tuple(fmean(part) for part in zip(*signals, strict=True))
        self.simulated_deg = (seen["simulated_angles_deg"] or {}).get(self._name)
        self._on_s = seen["on_s"]

    def run(self, direction: int, for_s: float, *, until_enter: bool = False) -> None:
        before = self.signal
        before_s = self._on_s
        entered = False
        try:
            entered = self._keep_running(direction, for_s, until_enter)
        except KeyboardInterrupt:
            click.echo()
        except TrackerError as error:
            click.echo(f"\n{error}", err=True)
        common.ask(self._path, "end_pulse")
        self.read()
        if until_enter and sys.stdin.isatty():  # a second Enter must not start the motor again
            termios.tcflush(sys.stdin, termios.TCIFLUSH)
        if self._on_s > before_s:
            on_s = self._on_s - before_s
            self.runs.append(fitting.Run(direction, on_s, before, self.signal, entered))

    def _keep_running(self, direction: int, for_s: float, until_enter: bool) -> bool:
        """True if Enter ended the run."""
        start_s = time.monotonic()
        shown_s = -1
        every_s = 1 if sys.stdout.isatty() else 10
        while (left_s := start_s + for_s - time.monotonic()) > 0.05:
            lease_s = direction * min(left_s, _LEASE_S)
            common.ask(self._path, "pulse", axis=self._name, lease_s=lease_s)
            if (ran_s := int(for_s - left_s) // every_s * every_s) != shown_s:
                shown_s = ran_s
                self._show_progress(f"The motor has run for {ran_s} s, of at most {for_s:.0f} s.")
            if not until_enter:
                time.sleep(min(left_s, _RENEW_S))
            elif enter_pressed(min(left_s, _RENEW_S)):
                return True
        click.echo()
        return False

    def _show_progress(self, line: str) -> None:
        if self.simulated_deg is not None:  # in a rehearsal there is no motor to listen to
            line += f" Protractor: {self._measure()['simulated_angles_deg'][self._name]:6.1f}°"
        if sys.stdout.isatty():
            click.echo(f"\r{line} ", nl=False)
        else:
            click.echo(line)

    def _measure(self) -> dict[str, Any]:
        return common.ask(self._path, "measure", axis=self._name)


def at_a_terminal() -> bool:
    return sys.stdin.isatty()


def enter_pressed(within_s: float) -> bool:
    if not select.select([sys.stdin], [], [], within_s)[0]:
        return False
    if not sys.stdin.readline():
        raise TrackerError("The input has ended, so the motor is off.")
    return True


def _is_steady(signals: list[list[float]]) -> bool:
    return all(dist(signal, signals[0]) < _STEADY for signal in signals)
