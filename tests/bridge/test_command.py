"""`trackerd bridge` as a user meets it: its config, its secrets' files, and its process."""

import json
import subprocess
import sys

import pytest
from bridge.rig import SECRET, Phone, mosquitto, secret_file
from harness import config_text, trackerd

from benchmarks.field import Listener, LiveTracker, eventually
from trackerd.bridge import sending, settings

HOST = {"host": "127.0.0.1"}


@pytest.fixture
def config(folder):
    def write(**changes):
        (folder / "config.yaml").write_text(config_text(**changes))
        return folder / "config.yaml"

    return write


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "nothing to do"),
        ({"mqtt": HOST | {"password": SECRET}}, "holds a password or a URL"),
        ({"mqtt": HOST | {"username": "me", "password_file": SECRET}}, "holds a password or a URL"),
        ({"mqtt": {"host": f"mqtt://me:{SECRET}@127.0.0.1"}}, "holds a password or a URL"),
        ({"alerts": {"urls": [f"json://127.0.0.1/{SECRET}"]}}, "holds a password or a URL"),
        ({"alerts": {"urls_file": f"json://127.0.0.1/{SECRET}"}}, "holds a password or a URL"),
        ({"mqtt": {"host": "127.0.0.1:1883"}}, "The port goes in `port`"),
        ({"mqtt": HOST | {"topic": "farm/#"}}, "with no +, #"),
        ({"mqtt": HOST | {"topic": "/"}}, "from 1 to 200"),
        ({"mqtt": HOST | {"password_file": "/absent"}}, "needs `username`"),
        ({"mqtt": HOST | {"username": "me", "password_file": "/absent"}}, "/absent: cannot read"),
        ({"mqtt": HOST | {"ca_file": __file__}}, "needs `tls: true`"),
        ({"mqtt": HOST | {"ca_file": __file__, "tls": True}}, "not a PEM certificate"),
        ({"mqtt": HOST | {"ca_file": "/absent", "tls": True}}, "/absent: cannot read"),
        ({"mqtt": HOST, "cooling__stop_c": 99}, "cooling.stop_c"),
    ],
)
def test_a_bad_config_is_refused_and_no_secret_is_shown(config, changes, words):
    path = config(**changes)
    refused, checked = trackerd("bridge", "--config", path), trackerd("check", "--config", path)
    assert (refused.exit_code, words in refused.stderr) == (78, True)
    assert SECRET not in refused.output + checked.output


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("# none yet\n", "but has 0"),
        (f"# mine\n\nnonsense://{SECRET}\n", "urls:3: Apprise cannot use this URL"),
        (f"json://127.0.0.1/{SECRET} # mine", "urls:1: give each URL and each comment a line"),
        (f"json://127.0.0.1/{SECRET}é".encode("cp1252"), "urls:1: holds a character"),
        (SECRET * 9999, "too long"),
    ],
    ids=["empty", "unknown", "comment", "code page", "long"],
)
def test_a_bad_file_of_urls_is_refused_by_its_line(config, folder, content, words):
    path = config(alerts={"urls_file": secret_file(folder / "urls", content)})
    refused = trackerd("bridge", "--test-alert", "--config", path)
    assert (refused.exit_code, words in refused.stderr) == (78, True)
    assert SECRET not in refused.output


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_secrets_are_read_as_editors_save_them_and_never_shown(
    config, folder, encoding, monkeypatch
):
    monkeypatch.setattr(sending, "check", lambda urls: None)
    url = f"json://127.0.0.1/{SECRET}"
    password = secret_file(folder / "password", f"#{SECRET} ü \r\n\r\n".encode(encoding))
    urls = secret_file(folder / "urls", f"# é\r\n {url}\t\r\n{url}\r\n".encode(encoding))
    mqtt = HOST | {"username": "me", "password_file": password}
    path = config(mqtt=mqtt, alerts={"urls_file": urls})
    given = settings.read(path)
    assert (given.password, [each.secret for each in given.urls]) == (f"#{SECRET} ü", [url])
    checked = trackerd("check", "--json", "--config", path)
    assert json.loads(checked.stdout)["valid"]
    assert SECRET not in checked.output + repr(given)


def test_the_test_alert_says_which_url_failed_and_which_file_is_exposed(config, folder, cleanup):
    good, bad = Phone(cleanup), Phone(cleanup)
    bad.status = 403
    path = config(alerts={"urls_file": secret_file(folder / "urls", good.url)})
    done = trackerd("bridge", "--test-alert", "--config", path)
    assert (done.exit_code, done.output, good.titles) == (
        0,
        f"{folder}/urls:1: sent.\n",
        ["a test"],
    )
    (folder / "urls").write_text(f"{bad.url}\n{good.url}")
    (folder / "urls").chmod(0o644)
    folder.chmod(0o755)
    done = trackerd("bridge", "--test-alert", "--config", path)
    assert (done.exit_code, len(good.messages), SECRET in done.output) == (1, 2, False)
    assert "urls:1: the service refused it with status 403" in done.stderr
    assert "any user can read" in done.stderr


def test_the_process_follows_the_config_and_leaves_a_will(folder, cleanup):
    port = mosquitto(folder, cleanup).port
    listener, mqtt = Listener(port, cleanup), HOST | {"port": port, "commands": True}
    tracker = LiveTracker(folder, cleanup, mqtt=mqtt)
    bridge = tracker.start_bridge()
    tracker.start_daemon()
    eventually(lambda: "online" in listener.payloads("trackerd/availability"))
    assert json.loads(listener.payloads("trackerd/state")[-1])["simulated"]
    tracker.configure(mqtt=mqtt | {"port": "many"})
    eventually(lambda: "keeps its old settings" in tracker.output("bridge"))
    listener.client.publish("trackerd/command", "stow")
    eventually(lambda: tracker.ask("brief")["mode"] == "manual")
    assert "refused its new settings" in tracker.ask("status")["bridge"]["problems"][0]
    tracker.configure(mqtt=mqtt | {"topic": "west"})
    eventually(lambda: listener.payloads("west/availability"))
    assert listener.payloads("trackerd/availability")[-1] == "offline"
    bridge.kill()
    eventually(lambda: listener.payloads("west/availability")[-1] == "offline")


def test_a_config_that_stops_the_daemon_does_not_stop_the_alert(folder, cleanup):
    phone = Phone(cleanup)
    alerts = {"urls_file": secret_file(folder / "urls", phone.url), "after_s": 1}
    tracker = LiveTracker(folder, cleanup, alerts=alerts, trackng={})
    bridge = tracker.start_bridge()
    eventually(lambda: phone.messages)
    bridge.terminate()
    assert (bridge.wait(60), phone.titles) == (0, ["the daemon is not running"])
    assert "Did you mean tracking?" in tracker.output("bridge")


@pytest.mark.parametrize(
    ("module", "spared"),
    [
        ("run", {"paho", "apprise", "trackerd.bridge"}),
        ("bridge", {"apprise", "gpiozero", "smbus2", "gpiod", "apscheduler"}),
    ],
)
def test_the_daemon_and_the_bridge_do_without_each_others_libraries(module, spared):
    code = f"import sys, trackerd.cli.{module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not spared & set(loaded)
