"""`trackerd run` as a process: real threads and sockets, and the real LGPIOFactory and SMBus."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import pytest
import yaml
from harness import PULSE_WIND, ROOT, config_text, read_csv, trackerd
from pytest import approx

from trackerd.storage import paths

OFF = {17: 0, 27: 0, 22: 0, 23: 0, 5: 1}


def eventually(condition):
    deadline_s = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline_s
        time.sleep(0.05)
    return found


class Pi:
    def __init__(self, home):
        self.home, self.config, self.socket = home, home / "config.yaml", home / "run/control.sock"
        self.env = os.environ | {"PYTHONPATH": str(ROOT / "tests/standin"), "STANDIN": str(home)}
        self.started = []
        self.write()

    def write(self, **changes):
        usual = {
            "clock__use_ntp": False,
            "tracking__interval_s": 1,
            "cooling__pause_s": 1,
            "log": {"directory": str(self.home / "log"), "interval_s": 1},
            "daemon": {"state_directory": str(self.home), "socket": str(self.socket)},
        }
        self.config.write_text(config_text(**usual | changes))

    def spawn(self, *arguments, **options):
        command = [sys.executable, "-m", "trackerd", *arguments, "--config", self.config]
        shutil.copy(self.config, self.home / "world.yaml")
        pipes = {
            "stdin": subprocess.DEVNULL,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.STDOUT,
        }
        self.started.append(subprocess.Popen(command, env=self.env, cwd="/", text=True, **pipes))
        return self.started[-1]

    def call(self, *arguments):
        process = self.spawn(*arguments)
        return process.communicate(timeout=60)[0], process.returncode

    def start(self, *arguments):
        daemon = self.spawn("run", *arguments)
        eventually(lambda: self.status()["running"] or daemon.poll() is not None)
        assert daemon.poll() is None, daemon.stdout.read()
        return daemon

    def ask(self, *arguments, typed=None):
        return trackerd(*arguments, "--config", self.config, typed=typed)

    def status(self):
        return json.loads(self.ask("status", "--json").stdout)

    def history(self):
        lines = (self.home / "pins").read_text().splitlines()
        return [(int(pin), int(level)) for pin, level, _ in map(str.split, lines)]

    def levels(self):
        return dict(self.history())

    def wait_for_motor_and_pump(self):
        eventually(lambda: self.levels().items() >= {(23, 1), (5, 0)})

    def rows(self):
        return read_csv(*(self.home / "log").glob("*.csv"))


@pytest.fixture
def pi():
    with tempfile.TemporaryDirectory() as home:  # pytest's own paths are too long for a socket
        made = Pi(Path(home))
        yield made
        for process in made.started:
            process.kill()
            process.wait()
            process.stdout.close()
        shutil.rmtree(paths.simulation_directory(str(made.socket)), ignore_errors=True)


@pytest.mark.parametrize("chip", [0, 4, 13])
def test_it_tracks_cools_and_logs_and_sigterm_leaves_everything_off(pi, chip):
    pi.env["STANDIN_CHIP"] = str(chip)
    daemon = pi.start()
    pi.wait_for_motor_and_pump()
    eventually(lambda: len(pi.rows()) > 2)
    status = pi.status()
    assert (status["mode"], status["faults"], status["clock"]["source"]) == ("tracking", [], "rtc")
    assert 500 < status["power_w"] < 1040
    assert pi.socket.stat().st_mode & 0o777 == 0o660
    daemon.terminate()
    assert (daemon.wait(30), pi.levels()) == (0, OFF)
    shown = pi.ask("status")
    assert (shown.exit_code, "not running" in shown.stdout, "Last row" in shown.stdout) == (
        1,
        True,
        True,
    )


@pytest.mark.parametrize("damage", ["typo", "syntax", "other pins"])
def test_outputs_off_mends_a_sigkill_whatever_has_happened_to_the_config(pi, damage):
    daemon = pi.start()
    pi.wait_for_motor_and_pump()
    daemon.kill()
    daemon.wait()
    assert pi.levels() != OFF
    old, new = {"typo": ("pump:", "pmup:"), "syntax": ("site:", "site: [")}.get(
        damage, ("pin: 5", "pin: 6")
    )
    pi.config.write_text(pi.config.read_text().replace(old, new))
    before = len(pi.history())
    assert (pi.call("outputs-off")[1], pi.levels()) == (0, OFF)
    order = [pin for pin, _ in pi.history()[before:]]
    assert order.index(23) < order.index(22)  # the power, and only then the reversing relay


@pytest.mark.parametrize("active_low", [False, True])
def test_the_active_level_never_appears_at_start(pi, active_low):
    keys = ("mount__azimuth__drive", "mount__tilt__drive", "cooling__pump")
    pi.write(**{f"{key}__active_low": active_low for key in keys})
    (pi.home / "state.json").write_text('{"version": 1, "stopped": true}')
    daemon = pi.start()
    daemon.send_signal(signal.SIGINT)
    assert daemon.wait(30) == 0
    assert set(pi.history()) == {(pin, active_low) for pin in OFF}
    pulls = set((pi.home / "pulls").read_text().splitlines())
    assert pulls == {f"{pin} {'up' if active_low else 'down'}" for pin in OFF}


def test_a_chip_that_is_not_the_header_is_named(pi):
    pi.write(gpio__chip=1)
    for command in ("doctor", "run", "outputs-off"):
        output, status = pi.call(command)
        assert (status, "is not the header" in output, "Traceback" in output) == (1, True, False)


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_the_services_outputs_off_needs_no_config(pi, ending):
    pi.env["RUNTIME_DIRECTORY"] = str(pi.socket.parent)
    daemon = pi.start()
    pi.wait_for_motor_and_pump()
    daemon.send_signal(ending)
    daemon.wait(30)
    pi.env |= {"SERVICE_RESULT": "success", "PYTHONPROFILEIMPORTTIME": "1"}
    output, status = pi.call("outputs-off")
    assert (status, pi.levels(), "pydantic" in output, "yaml" in output) == (0, OFF, False, False)


def test_a_bad_config_touches_no_pin(pi):
    pi.write(cooling__stop_c=50)
    output, status = pi.call("run")
    assert (status, "cooling.stop_c" in output, (pi.home / "pins").exists()) == (78, True, False)


def test_off_a_pi_it_points_to_the_simulator(pi):
    (pi.home / "lgpio.py").write_text("raise ImportError")
    pi.env["PYTHONPATH"] = str(pi.home)
    output, status = pi.call("run")
    assert (status, "--simulate" in output, "Traceback" in output) == (1, True, False)


def test_a_second_daemon_refuses_and_leaves_the_first_alone(pi):
    pi.start()
    output, status = pi.call("run")
    assert (status, "already running" in output, pi.status()["running"]) == (1, True, True)


def test_inputs_are_read_through_the_real_pin_class(pi):
    pi.write(wind=PULSE_WIND, cooling__tank={"pin": 12})
    output, _ = pi.call("doctor", "--json")
    found = {each["check"]: each["result"] for each in json.loads(output)}
    assert {found[name] for name in ("GPIO chip", "Tilt axis", "Thermistor", "INA226 0x40")} == {
        "ok"
    }
    assert not (pi.home / "pins").exists()
    pi.start()
    eventually(lambda: pi.status()["wind_m_s"] == approx(2, abs=0.1))
    assert pi.status()["faults"] == []


def test_bad_requests_are_refused_and_silent_clients_stall_nobody(pi):
    pi.start()

    def connect():
        connection = socket.socket(socket.AF_UNIX)
        connection.connect(str(pi.socket))
        connection.settimeout(30)
        return connection

    silent = [connect() for _ in range(50)]
    for request in (
        b"x" * 5000,
        b"\xff\xfe\x00\n",
        b"[" * 4000 + b"\n",
        b'{"command": 1}\n',
        b'{"command": "dance"}\n',
        b'{"command": "move", "pose_deg": {"tilt": NaN}}\n',
        b'{"command": "jog", "axis": [], "by_deg": 1e999}\n',
    ):
        with connect() as connection:
            connection.sendall(request)
            assert json.loads(connection.recv(9999))["ok"] is False
    assert pi.status()["mode"] == "tracking"
    for connection in silent:
        connection.close()


def test_reload_takes_a_good_config_and_refuses_the_rest(pi):
    pi.start()
    pi.write(cooling__max_daily_l=77)
    assert pi.ask("reload").exit_code == 0
    pi.write(cooling__max_daily_l="lots")
    refused = pi.ask("reload")
    assert (refused.exit_code, "max_daily_l = lots" in refused.stderr) == (78, True)
    pi.write(cooling__pump__pin=6)
    refused = pi.ask("reload")
    assert (refused.exit_code, "cooling.pump.pin" in refused.stderr) == (1, True)
    assert pi.status()["pump"]["max_daily_l"] == 77
    count = len(pi.rows())
    eventually(lambda: len(pi.rows()) > count + 1)


@pytest.fixture
def systemd(pi):
    """systemd's end of the daemon's notify socket."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(str(pi.home / "notify"))
        pi.env |= {"NOTIFY_SOCKET": str(pi.home / "notify"), "WATCHDOG_USEC": "1000000"}
        yield listener


def queued(systemd):
    messages = []
    with suppress(BlockingIOError):
        while True:
            messages.append(systemd.recv(999, socket.MSG_DONTWAIT).decode())
    return messages


def wait_to_hear(systemd, start):
    eventually(lambda: any(message.startswith(start) for message in queued(systemd)))


def writing_end(fifo):
    """None until another process has opened the FIFO to read it."""
    with suppress(OSError):
        return os.fdopen(os.open(fifo, os.O_WRONLY | os.O_NONBLOCK), "wb")
    return None


def test_a_stalled_disk_delays_neither_the_loop_nor_the_watchdog(pi, systemd):
    log = pi.home / "log/2021-06-15.csv"
    log.parent.mkdir()
    os.mkfifo(log)
    daemon = pi.start()
    # The daemon's read blocks for as long as this end is open and silent.
    with eventually(lambda: writing_end(log)):
        pi.wait_for_motor_and_pump()
        assert queued(systemd)[0] == "READY=1"
        for _ in range(8):
            wait_to_hear(systemd, "WATCHDOG=1")
        assert pi.ask("stop").exit_code == 0
        daemon.terminate()
        daemon.wait(30)
    assert pi.levels() == OFF


def test_a_status_line_that_a_full_queue_dropped_is_sent_again(pi, systemd):
    pi.start()
    wait_to_hear(systemd, "STATUS=OK: following the sun")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as other, suppress(BlockingIOError):
        while True:
            other.sendto(b"filler", socket.MSG_DONTWAIT, systemd.getsockname())
    assert pi.ask("stop").exit_code == 0
    line = f"STATUS={pi.status()['verdict']}"
    assert "stopped" in line
    wait_to_hear(systemd, line)
    heard = eventually(lambda: queued(systemd))
    assert set(heard) == {"WATCHDOG=1"}  # a line that has arrived is not repeated


def test_a_new_user_calibrates_a_backwards_motor_and_gets_to_tracking(pi):
    row = {"type": "azimuth_only", "tilt_deg": 30}
    azimuth = yaml.safe_load(config_text(mount__azimuth__speed_deg_s=4))["mount"]["azimuth"]
    del azimuth["potentiometer"]["calibration"]
    pi.write(mount=row | {"azimuth": azimuth})
    pi.config.write_text("# mine\n" + pi.config.read_text())
    pi.start("--simulate", "--at", "2021-06-15T10:00", "--fault", "wrong_direction")
    assert [fault["name"] for fault in pi.status()["faults"]] == ["uncalibrated"]
    command = [
        sys.executable,
        "-u",
        "-m",
        "trackerd",
        "calibrate",
        "azimuth",
        "--config",
        pi.config,
    ]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as talk:

        def say(line, answer="Recorded"):
            talk.stdin.write(f"{line}\n")
            talk.stdin.flush()
            return next(s for s in talk.stdout if answer in s).split()[-1].rstrip("°.")

        # An answer that never comes must fail the test, and not hang it.
        deadline = threading.Timer(120, talk.kill)
        deadline.daemon = True
        deadline.start()
        next(line for line in talk.stdout if "protractor" in line)
        say("at 90")
        angle = float(say("f 5", "protractor"))
        say(f"at {angle + 180}")  # the back of the panel
        talk.stdin.write("done\nn\nundo\n")
        say(f"at {angle}")
        assert "runs backwards" in talk.communicate("done\n", timeout=60)[0]
    assert pi.config.read_text().startswith("# mine")
    assert "calibration" not in (pi.home / "config.yaml.bak").read_text()
    assert "(simulated)" in pi.ask("resume").stdout
    eventually(
        lambda: (
            abs((now := pi.status())["simulated_angles_deg"]["azimuth"] - now["sun_azimuth_deg"])
            < 5
        )
    )
    assert (pi.status()["mode"], pi.ask("status").exit_code, pi.ask("doctor").exit_code) == (
        "tracking",
        0,
        0,
    )
    (pi.home / "lgpio.py").write_text("raise ImportError")
    pi.env["PYTHONPATH"] = str(pi.home)
    assert (pi.call("outputs-off")[1], pi.status()["mode"]) == (0, "stopped")
    assert not {"log", "run", "state.json", "pins"} & {path.name for path in pi.home.iterdir()}
