"""Where an installation keeps its files, and where a live simulation keeps its own."""

import os
import zlib
from pathlib import Path

from trackerd.errors import TrackerError

CONFIG = "/etc/trackerd/config.yaml"
STATE_DIRECTORY = "/var/lib/trackerd"
LOG_DIRECTORY = "/var/lib/trackerd/log"
SOCKET = "/run/trackerd/control.sock"
EVENTS_NAME = "events.jsonl"
OUTPUTS_NAME = "outputs.json"
REHEARSAL_NAME = "rehearsal.sock"
SIMULATED_CONFIG_NAME = "simulated.yaml"


def simulation_directory(socket: str) -> Path:
    """A live simulation's home. Named after the real socket, so that commands can find it."""
    name = f"trackerd-sim-{os.getuid()}-{zlib.crc32(socket.encode()):08x}"
    directory = Path("/tmp", name)
    # /tmp is shared, so trust only what this user made.
    if os.path.lexists(directory) and directory.lstat().st_uid != os.getuid():
        raise TrackerError(f"{directory} belongs to another user. Remove it.")
    return directory
