"""Puts trackerd on the card: the first release by its installer, and then this one over it."""

import io
import tarfile
from typing import NamedTuple

from pi.service import CONFIG, HERE, STATE

_SITECUSTOMIZE = "/etc/python3.11/sitecustomize.py"
_WITHOUT_NEWER_KEYS = {"tracking": {"check_aim": None}, "cooling": {"trial_share": None}}


class Observation(NamedTuple):
    """What could be seen of one release while it ran."""

    status: dict
    log: list
    config: str
    venv: str
    process: str


class Upgrade(NamedTuple):
    before: Observation
    after: Observation
    done_unix_s: float
    switched_on: list  # outputs, from the stop until the new release had run for a while


def _install(bench, source):
    return bench.run(f"""
        cp {_SITECUSTOMIZE} /run/sitecustomize.py
        cp /compile_cache.py {_SITECUSTOMIZE}
        {source}/install.sh
        cp /run/sitecustomize.py {_SITECUSTOMIZE}
    """)


def _observe(bench, service):
    return Observation(
        status=service.status(),
        log=service.log(),
        config=bench.run(f"cat {CONFIG}"),
        venv=bench.run("readlink /opt/trackerd/venv"),
        process=service.unit("MainPID"),
    )


def install_and_upgrade(bench, service):
    _install(bench, "/first-release")
    service.start(**_WITHOUT_NEWER_KEYS)
    # It is stopped short of the sun, so that a release that forgot the stop would move.
    bench.wait_for(lambda: bench.angles_deg()["tilt"] > 8, 60, "the first release to move")
    service.command("stop")
    bench.run(f"timeout 60 sh -c 'until [ $(cat {STATE}/log/* | wc -l) -gt 2 ]; do sleep 1; done'")
    before = _observe(bench, service)
    stopped_s = bench.now_s()
    _install(bench, "/checkout")
    done_unix_s = bench.world.unix_s()
    bench.sleep(13)  # for a row of the log
    changes = [change for change in bench.changes if change.at_s > stopped_s]
    switched_on = [change for change in changes if change.state == "on"]
    return Upgrade(before, _observe(bench, service), done_unix_s, switched_on)


def _without_bytecode(member):
    return None if member.name.endswith("__pycache__") else member


def copy_source(bench):
    """For `--again`: the working tree's package and units replace those that are installed."""
    archive = io.BytesIO()
    with tarfile.open(fileobj=archive, mode="w:gz") as tar:
        for name in ("trackerd", "systemd"):
            tar.add(HERE.parents[1] / name, name, filter=_without_bytecode)
    bench.machine.write("/run/source.tar.gz", archive.getvalue())
    bench.run(f"""
        systemctl stop trackerd
        rm -rf {STATE}/* {STATE}-bridge/*  # the array's day starts afresh
        tar -xf /run/source.tar.gz -C /checkout systemd
        cp /checkout/systemd/*.service /etc/systemd/system
        systemctl daemon-reload
        cd /opt/trackerd/venv/lib/python3*/site-packages
        rm -rf trackerd
        tar -xf /run/source.tar.gz trackerd
        python3 -m compileall -q trackerd
    """)
