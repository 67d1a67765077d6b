"""Asks the daemon over its socket. It imports little, since `trackerd status` must start fast."""

import json
import socket
from typing import Any

from trackerd.errors import ConfigError, TrackerError

_TIMEOUT_S = 15


class NoDaemonError(TrackerError):
    """Nothing listens on the socket."""


def ask(path: str, command: str, **arguments: Any) -> dict[str, Any]:
    try:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(_TIMEOUT_S)
            connection.connect(path)
            connection.sendall(json.dumps({"command": command, **arguments}).encode() + b"\n")
            with connection.makefile("rb") as lines:
                reply: dict[str, Any] = json.loads(lines.readline())
    except (FileNotFoundError, ConnectionRefusedError, NotADirectoryError):
        raise NoDaemonError(
            f"trackerd is not running: nothing listens on {path}. "
            "Start it with `sudo systemctl start trackerd`, or try `trackerd run --simulate`."
        ) from None
    except PermissionError:
        raise TrackerError(
            f"This user is not allowed to use {path}. "
            "Use sudo, or join the trackerd group and log in again."
        ) from None
    except (OSError, ValueError):
        raise TrackerError(
            "The daemon did not answer. See `systemctl status trackerd`. "
            "`sudo systemctl kill -s KILL trackerd` switches everything off and restarts it."
        ) from None
    if not reply.pop("ok"):
        is_config = reply["exit_status"] == ConfigError.exit_status
        raise (ConfigError if is_config else TrackerError)(reply["error"])
    return reply
