from functools import partial

import pytest
from harness import Array, trackerd

from trackerd.storage import paths


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.name != "test_service.py")  # the longest goes first


@pytest.fixture(autouse=True)
def _no_installed_config(monkeypatch, tmp_path):
    monkeypatch.delenv("TRACKERD_CONFIG", raising=False)
    monkeypatch.setattr(paths, "CONFIG", str(tmp_path / "absent/config.yaml"))


@pytest.fixture
def array(tmp_path):
    return partial(Array, tmp_path)


@pytest.fixture(scope="session")
def day(tmp_path_factory):
    """A simulated day of the reference array. Tests must not change it."""
    out = tmp_path_factory.mktemp("day")
    assert trackerd("simulate", "--start", "2021-06-15", "--out", out).exit_code == 0
    return out
