"""QEMU's Pi 3B: its power, its shell, its clock and its GPIO registers."""

import base64
import socket
import subprocess
import threading
import time

# The guest's clock counts instructions, 2 ns each, and keeps to real time only while it is idle.
# A busy host then makes a run longer, but cannot trip a watchdog.
_QEMU = """
    qemu-system-aarch64 -M raspi3b -accel tcg,thread=single -icount shift=1 -nic none -no-reboot
    -display none -monitor none -kernel vmlinuz -initrd initrd.cpio -dtb pi.dtb
    -drive file=card.img,format=raw,if=sd,cache=unsafe
    -serial unix:shell,server=on,wait=off -serial file:console.log
    -qtest unix:qtest,server=on,wait=off -qtest-log /dev/null
    -chardev socket,id=i2c,path=i2c,server=on,wait=off -device usb-redir,chardev=i2c,port=1
"""
# The four cores share one count of instructions, so three are left asleep.
_KERNEL = "console=ttyS1 loglevel=4 panic=-1 isolcpus=1-3 init_on_alloc=0"
_GPFSEL, _GPSET, _GPCLR, _GPLEV = (0x3F200000 + offset for offset in (0, 0x1C, 0x28, 0x34))
_OUTPUT = 1
_TIMER_US = 0x3F003004
_PATIENCE_S = 1800  # of the host's time, for one script


class Machine:
    def __init__(self, directory, strict_gpiod):
        self.strict_gpiod = strict_gpiod
        self._directory = directory
        self._qtest_lock = threading.RLock()
        self._uptime_us = 0
        line = f"{_KERNEL} pinctrl_bcm2835.persist_gpio_outputs={int(not strict_gpiod)}"
        # QEMU must not outlive a test run that is killed.
        command = ["setpriv", "--pdeathsig", "TERM", *_QEMU.split(), "-append", line]
        self._qemu = subprocess.Popen(command, cwd=directory)
        self._shell = self._connect("shell", _PATIENCE_S)
        self._qtest = self._connect("qtest", _PATIENCE_S)
        self.usb = self._connect("i2c", None)

    def _connect(self, name, timeout_s):
        while self._qemu.poll() is None:
            link = socket.socket(socket.AF_UNIX)
            if not link.connect_ex(str(self._directory / name)):
                link.settimeout(timeout_s)
                with link:
                    return link.makefile("rwb")
            link.close()
            time.sleep(0.1)
        raise RuntimeError("QEMU did not start")

    def wait_for_boot(self):
        self._answer()
        self.run("until [ -e /sys/bus/i2c/devices/i2c-1 ]; do sleep 0.2; done")

    def power_off(self):
        self._qemu.terminate()
        self._qemu.wait()

    def run(self, script, check=True):
        """Runs a script as root, under `bash -e`, and gives its output."""
        self._shell.write(base64.b64encode(script.encode()) + b"\n")
        self._shell.flush()
        output, status = self._answer()
        assert not (check and status), f"`{script[:300]}` gave {status}:\n{output}"
        return output

    def _answer(self):
        output = ""
        for line in self._shell:
            text, done, status = line.decode(errors="replace").partition("@@done ")
            output += text
            if done:
                return output.strip(), int(status)
        raise RuntimeError(f"The guest has gone. See {self._directory}/console.log.\n{output}")

    def write(self, path, data):
        self.run(f"base64 -d >{path} <<END\n{base64.b64encode(data).decode()}\nEND")

    def _ask(self, *commands):
        with self._qtest_lock:
            self._qtest.write("".join(f"{command}\n" for command in commands).encode())
            self._qtest.flush()
            answers = [self._qtest.readline().split() for _ in commands]
        if not all(answers):
            raise ConnectionError("QEMU has gone")
        return [int(answer[1], 16) for answer in answers if len(answer) > 1]

    def uptime_s(self):
        """The guest's own clock. Its register wraps after 71 minutes."""
        with self._qtest_lock:
            count_us = self._ask(f"readl {_TIMER_US}")[0]
            self._uptime_us += (count_us - self._uptime_us) % 2**32
            return self._uptime_us / 1e6

    def pins(self):
        """Each pin's level, and the pins that are outputs."""
        registers = (_GPLEV, _GPFSEL, _GPFSEL + 4, _GPFSEL + 8)
        levels, *modes = self._ask(*(f"readl {register}" for register in registers))
        driven = {pin for pin in range(28) if modes[pin // 10] >> pin % 10 * 3 & 7 == _OUTPUT}
        return [bool(levels >> pin & 1) for pin in range(28)], driven

    def set_input(self, pin, level):
        self._ask(f"writel {_GPSET if level else _GPCLR} {1 << pin}")
