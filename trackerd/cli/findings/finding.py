"""One line of `trackerd doctor`."""

from typing import NamedTuple


class Finding(NamedTuple):
    """A check, and what came of it."""

    check: str
    result: str  # ok, warn or FAIL
    detail: str


def judge(check: str, detail: str, problem: str | None, severity: str = "FAIL") -> Finding:
    return Finding(check, severity if problem else "ok", problem or detail)
