"""Hands a message to Apprise, in a child process that lasts as long as that message.

Apprise and its plugins take 20 MB, a service can hang, and their logs may quote a token. A child
gives the memory back, can be killed, and returns only a short result for each URL.
"""

import hashlib
import json
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from trackerd.bridge.alert_policy import Message
from trackerd.errors import ConfigError

TIMEOUT_S = 120  # a Pi Zero needs some of it just to import Apprise


@dataclass(frozen=True)
class Url:
    """An Apprise URL, which is a secret, and the file and line by which messages name it."""

    secret: str = field(repr=False)
    place: str

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.secret.encode()).hexdigest()[:16]


class Result(NamedTuple):
    """How one try ended. With no problem, the service accepted the message."""

    problem: str | None = None
    may_have_arrived: bool = False  # in spite of the problem


class Attempt:
    """One run of the child. URLs go through its input, since any user can read its arguments."""

    def __init__(self, urls: list[Url], message: Message | None = None) -> None:
        self._count = len(urls)
        self._child: subprocess.Popen[Any] = subprocess.Popen(
            [sys.executable, "-P", "-m", "trackerd.bridge.apprise_child"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        request: dict[str, Any] = {"urls": [url.secret for url in urls], "message": None}
        if message:
            body = f"{message.body}\n\n{message.earlier}".strip()
            request["message"] = {"title": message.title, "body": body, "urgent": message.urgent}
        assert self._child.stdin
        with suppress(BrokenPipeError), self._child.stdin as pipe:
            pipe.write(json.dumps(request).encode())

    def is_done(self) -> bool:
        return self._child.poll() is not None

    def finish(self, wait_s: float) -> list[Result]:
        """Ends the child, and returns a result for each URL."""
        assert self._child.stdout
        with self._child.stdout as pipe:
            try:
                self._child.wait(wait_s)
                return [Result(**fields) for fields in json.load(pipe)]
            except subprocess.TimeoutExpired:
                self._child.kill()
                self._child.wait()
                result = Result("the service did not answer in time", may_have_arrived=True)
            except ValueError:
                result = Result(f"Apprise ended with status {self._child.returncode}")
        return [result] * self._count


def check(urls: list[Url]) -> None:
    """Raises ConfigError if Apprise cannot use one of the URLs. Sends nothing."""
    results = zip(urls, Attempt(urls).finish(TIMEOUT_S), strict=True)
    if lines := [f"{url.place}: {result.problem}." for url, result in results if result.problem]:
        raise ConfigError("\n".join(lines))
