"""Hands messages to Apprise, in a child process that lasts as long as one message.

Apprise and its plugins take 20 MB, a service can hang, and their logs may quote a token. A child
gives the memory back, can be killed, and tells nothing but a word for each URL.
"""

import hashlib
import json
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from trackerd.errors import ConfigError

PATIENCE_S = 120  # a Pi Zero needs some of it just to import Apprise


@dataclass(frozen=True)
class Url:
    """An Apprise URL, which is a secret, and the file and line by which messages name it."""

    secret: str = field(repr=False)
    place: str

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.secret.encode()).hexdigest()[:16]


class Errand:
    """One run of the child. URLs go through its input, since any user can read its arguments."""

    def __init__(self, urls: list[Url], title: str | None = None, body: str = "") -> None:
        self._count = len(urls)
        self._child: subprocess.Popen[Any] = subprocess.Popen(
            [sys.executable, "-P", "-m", "trackerd.bridge.notifier"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        request = {"urls": [url.secret for url in urls], "title": title, "body": body}
        assert self._child.stdin
        with suppress(BrokenPipeError), self._child.stdin as pipe:
            pipe.write(json.dumps(request).encode())

    def is_done(self) -> bool:
        return self._child.poll() is not None

    def problems(self, wait_s: float) -> list[str | None]:
        """Ends the errand. For each URL, what went wrong, or None."""
        assert self._child.stdout
        with self._child.stdout as pipe:
            try:
                self._child.wait(wait_s)
                found: list[str | None] = json.load(pipe)
                return found
            except subprocess.TimeoutExpired:
                self._child.kill()
                self._child.wait()
                return ["the service did not answer in time"] * self._count
            except ValueError:
                return [f"Apprise ended with status {self._child.returncode}"] * self._count


def check(urls: list[Url]) -> None:
    """Sends nothing."""
    problems = zip(urls, Errand(urls).problems(PATIENCE_S), strict=True)
    if lines := [f"{url.place}: {problem}." for url, problem in problems if problem]:
        raise ConfigError("\n".join(lines))
