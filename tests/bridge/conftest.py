import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def folder(cleanup, monkeypatch):
    """pytest's own paths are too long for a socket."""
    made = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
    monkeypatch.setenv("STATE_DIRECTORY", str(made))
    return made
