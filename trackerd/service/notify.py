"""systemd's readiness and watchdog protocol, which is one datagram for each message."""

import os
import socket
from contextlib import suppress
from math import inf


class Systemd:
    """Does nothing when not run by systemd."""

    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = f"\0{address[1:]}" if address.startswith("@") else address
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        watchdog_us = os.environ.get("WATCHDOG_USEC", "")
        self.feed_every_s = int(watchdog_us) / 4e6 if watchdog_us.isdigit() else inf

    def tell(self, message: str) -> None:
        if self._address:
            with suppress(OSError):
                self._socket.sendto(message.encode(), self._address)
