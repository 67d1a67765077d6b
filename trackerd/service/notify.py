"""systemd's readiness and watchdog protocol, which is one datagram for each message."""

import os
import socket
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
        self._shown = ""

    def tell(self, message: str) -> bool:
        """True if the message was sent. A full queue drops it, so that the caller never waits."""
        if not self._address:
            return False
        try:
            self._socket.sendto(message.encode(), self._address)
        except OSError:
            return False
        return True

    def show(self, status: str) -> None:
        """Sets the line in `systemctl status`. If the line is dropped, the next call sends it."""
        if status == self._shown:
            return
        if self.tell(f"STATUS={status}"):
            self._shown = status
