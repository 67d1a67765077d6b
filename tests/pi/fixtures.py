"""The checks' fixtures, as a plugin, so that a plain `pytest` never loads them."""

import os
from contextlib import ExitStack
from pathlib import Path

import pytest
from pi import install
from pi.bench import Bench
from pi.kernel_driver import KernelDriver
from pi.reed import Reed
from pi.service import Service, config_of

_FIGURES = pytest.StashKey[list]()


def pytest_addoption(parser):
    parser.addoption("--again", action="store_true", help="the card is installed already")


def pytest_collection_modifyitems(items):
    """The crash checks go first. They begin in the boot that the install used, which saves two."""
    items.sort(key=lambda item: item.path.name != "check_crashes.py")


def pytest_terminal_summary(terminalreporter, config):
    terminalreporter.section("measured on the emulated Pi")
    for line in config.stash.get(_FIGURES, []):
        terminalreporter.line(line)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    try:
        return (yield)
    except Exception:
        item.add_report_section("call", "journal", item.funcargs["_service"].journal())
        raise


@pytest.fixture
def report(pytestconfig):
    """Takes a measured figure, for the end of the run."""
    return pytestconfig.stash.setdefault(_FIGURES, []).append


@pytest.fixture(scope="session")
def _bench():
    bench = Bench(Path(os.environ["PI_DIRECTORY"]), config_of("array"))
    yield bench
    bench.shut_down()


@pytest.fixture(scope="session")
def _service(_bench):
    return Service(_bench)


@pytest.fixture(scope="session")
def upgrade(_bench, _service, pytestconfig):
    """Installs trackerd, and gives what was seen of the upgrade. With --again that is nothing."""
    if pytestconfig.getoption("again"):
        _bench.boot(strict_gpiod=True)
        return install.copy_source(_bench)
    _bench.boot(strict_gpiod=False)  # as the first checks want it
    return install.install_and_upgrade(_bench, _service)


@pytest.fixture
def strict_gpiod():
    """As `doctor` asks. A check may set it with `parametrize`, at the cost of a boot."""
    return True


@pytest.fixture
def pi(_bench, upgrade, strict_gpiod):
    _bench.boot(strict_gpiod=strict_gpiod)
    return _bench


@pytest.fixture
def trackerd(pi, _service):
    return _service


@pytest.fixture
def anemometer(pi):
    with Reed(pi, pin=16) as reed:
        yield reed


@pytest.fixture
def kernel_driver(pi):
    """Hands a chip to one of Linux's own drivers, until the check ends."""
    with ExitStack() as bound:
        yield lambda *names: bound.enter_context(KernelDriver(pi, *names))
