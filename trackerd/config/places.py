"""Finds an installation's files. It needs no valid config, so `stop` always works."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from trackerd import text
from trackerd.config import source
from trackerd.errors import ConfigError
from trackerd.service import client
from trackerd.storage import paths


class Places(NamedTuple):
    """Where the socket, the log and the state are."""

    socket: str = paths.SOCKET
    log_directory: str = paths.LOG_DIRECTORY
    state_directory: str = paths.STATE_DIRECTORY

    def simulated(self) -> "Places":
        """The same for `trackerd run --simulate`."""
        return Places.under(paths.simulation_directory(self.socket))

    def ask(self, command: str, **arguments: Any) -> dict[str, Any]:
        """Asks the daemon or, if there is none, a live simulation of it."""
        try:
            return client.ask(self.socket, command, **arguments) | {"simulated": False}
        except client.NoDaemonError:
            with suppress(client.NoDaemonError):
                socket = self.simulated().socket
                return client.ask(socket, command, **arguments) | {"simulated": True}
            raise

    @classmethod
    def under(cls, directory: Path) -> "Places":
        return cls(str(directory / "control.sock"), str(directory / "log"), str(directory))


def find(path: Path) -> Places:
    """Raises ConfigError only if the file cannot be read at all."""
    content = text.decode(source.read_bytes(path))
    keys = (("daemon", "socket"), ("log", "directory"), ("daemon", "state_directory"))
    try:
        given = source.parse(content, str(path))
        found = [given.value(key) for key in keys]
    except ConfigError:
        patterns = (rf"(?m)^[^#\n]*\b{key[1]}:\s*['\"]?(/[^\s,'\"}}]*)" for key in keys)
        found = [match and match[1] for match in (re.search(p, content) for p in patterns)]
    return Places(*(v if isinstance(v, str) else d for v, d in zip(found, Places(), strict=True)))


def status_without_daemon(error: Exception, *, simulated: bool) -> dict[str, Any]:
    found: dict[str, Any] = {"running": False, "mode": None, "faults": [], "verdict": str(error)}
    return found | {"last_row": None, "simulated": simulated}
