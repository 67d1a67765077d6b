"""The control socket: one line of JSON in, one out. No client can keep another waiting."""

import fcntl
import json
import os
import selectors
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from trackerd.errors import TrackerError

MOST_BYTES = 4096
_TIMEOUT_S = 2.0
_MOST_SILENT = 32
_MOST_AT_WORK = 16

Handler = Callable[[dict[str, Any]], dict[str, Any]]


class Server:
    """Making one takes the lock that keeps a second daemon from starting."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._listener = socket.socket(socket.AF_UNIX)
        self._selector = selectors.DefaultSelector()
        self._unread: dict[socket.socket, tuple[bytearray, float]] = {}
        self._workers = threading.BoundedSemaphore(_MOST_AT_WORK)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._lock = os.open(f"{path}.lock", os.O_RDONLY | os.O_CREAT, 0o640)
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if path.is_socket():
                path.unlink()
            os.fchmod(self._listener.fileno(), 0o660)  # so the file never has a wider mode
            self._listener.bind(str(path))
            path.chmod(0o660)
        except BlockingIOError:
            raise TrackerError(
                f"Another trackerd is already running on {path}. See `trackerd status`."
            ) from None
        except OSError as error:
            raise TrackerError(
                f"Cannot open the socket {path}: {error.strerror}. Start trackerd as a service, "
                "or point daemon.socket at a folder that this user may write to."
            ) from None

    def start(self, handler: Handler) -> None:
        self._handler = handler
        self._listener.listen(64)
        self._listener.setblocking(False)
        self._selector.register(self._listener, selectors.EVENT_READ)
        threading.Thread(target=self._serve, name="server", daemon=True).start()

    def close(self) -> None:
        self._path.unlink(missing_ok=True)
        os.close(self._lock)

    def _serve(self) -> None:
        while True:
            for key, _ in self._selector.select(0.5 if self._unread else None):
                if key.fileobj is self._listener:
                    self._accept()
                elif isinstance(key.fileobj, socket.socket) and key.fileobj in self._unread:
                    self._read(key.fileobj)
            for client, (_, deadline_s) in list(self._unread.items()):
                if time.monotonic() > deadline_s or len(self._unread) > _MOST_SILENT:
                    self._refuse(client, "No request came.")

    def _accept(self) -> None:
        with suppress(OSError):
            client, _ = self._listener.accept()
            client.setblocking(False)
            self._selector.register(client, selectors.EVENT_READ)
            self._unread[client] = (bytearray(), time.monotonic() + _TIMEOUT_S)

    def _read(self, client: socket.socket) -> None:
        data = self._unread[client][0]
        more = b""
        with suppress(OSError):
            more = client.recv(MOST_BYTES + 1)
        data += more
        if len(data) > MOST_BYTES:
            self._refuse(client, f"The request is over {MOST_BYTES} bytes.")
        elif more and b"\n" not in more:
            pass
        elif not self._workers.acquire(blocking=False):
            self._refuse(client, "The daemon is busy. Try again.")
        else:
            self._forget(client)
            threading.Thread(target=self._answer, args=(client, data), daemon=True).start()

    def _answer(self, client: socket.socket, data: bytearray) -> None:
        try:
            _send(client, {"ok": True, **self._handler(_parse(data))})
        except TrackerError as error:
            _send(client, {"ok": False, "error": str(error), "exit_status": error.exit_status})
        finally:
            client.close()
            self._workers.release()

    def _forget(self, client: socket.socket) -> None:
        self._selector.unregister(client)
        del self._unread[client]

    def _refuse(self, client: socket.socket, why: str) -> None:
        self._forget(client)
        _send(client, {"ok": False, "error": why, "exit_status": 1})
        client.close()


def _parse(data: bytearray) -> dict[str, Any]:
    with suppress(ValueError, RecursionError):
        request = json.loads(data)
        if isinstance(request, dict) and isinstance(request.get("command"), str):
            return request
    raise TrackerError('A request is one line of JSON, such as {"command": "status"}.')


def _send(client: socket.socket, reply: dict[str, Any]) -> None:
    """Replies fit in the socket's buffer, so this never waits for the client."""
    with suppress(OSError):
        client.sendall(json.dumps(reply).encode() + b"\n")
