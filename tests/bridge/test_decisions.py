"""What is told and when, and how it waits: the watch and the outbox alone."""

from trackerd.bridge import outbox
from trackerd.bridge.outbox import Outbox
from trackerd.bridge.watch import Message, Watch

FINE = {"running": True, "verdict": "OK: following the sun", "faults": [], "unstowed": None}
GONE = {"running": False, "verdict": "trackerd is not running", "faults": []}
UNSTOWED = FINE | {"unstowed": "the tilt axis is at 60°"}


def faulty(latched=False, age_s=0):
    message = "tank is empty: its float is down. Pump off. Fill the tank."
    fault = {"name": "tank_empty", "subject": "", "message": message}
    return FINE | {"faults": [fault | {"latched": latched, "age_s": age_s}]}


def told(*spells, known=None):
    """When each message is made, for statuses that each last some seconds."""
    watch = Watch(300, known or {}, 0)
    statuses = [status for status, seconds in spells for _ in range(seconds)]
    return [(s, each.title) for s, status in enumerate(statuses) for each in watch.see(status, s)]


def test_a_fault_is_told_once_it_has_stood_and_once_when_it_is_over():
    assert told((faulty(), 1000), (FINE, 1000)) == [
        (300, "tank is empty"),
        (1029, "over: tank is empty"),
    ]


def test_short_troubles_are_never_told():
    assert told(*[(faulty(), 290), (FINE, 40), (GONE, 50), (FINE, 40)] * 5) == []


def test_a_latch_an_old_fault_and_an_unstowed_array_are_told_at_once():
    assert told((faulty(latched=True), 5)) == told((faulty(age_s=400), 5)) == [(0, "tank is empty")]
    assert told((UNSTOWED, 5)) == [(0, "the array is NOT STOWED")]


def test_a_fault_that_flickers_is_one_fault():
    assert told(*[(faulty(), 10), (FINE, 10)] * 100) == [(300, "tank is empty")]


def test_a_daemon_that_keeps_dying_is_told_as_gone():
    assert told(*[(GONE, 10), (FINE, 10)] * 20) == [(60, "the daemon is not running")]


def test_a_fault_is_not_over_just_because_the_daemon_is_gone():
    titles = [title for _, title in told((faulty(True), 9), (GONE, 600), (faulty(True), 600))]
    assert titles == [
        "tank is empty",
        "the daemon is not running",
        "over: the daemon is not running",
    ]


def test_what_ended_during_a_restart_is_told_as_over():
    assert told((FINE, 99), known={"tank_empty ": "tank is empty"}) == [(30, "over: tank is empty")]


def drained(box, seconds):
    sent = []
    for now_s in range(seconds):
        if message := box.due(now_s):
            box.sent(message, now_s)
            sent.append(message.title)
    return sent


def test_a_burst_goes_at_once_and_the_rest_at_twelve_an_hour():
    messages = [Message(str(n), str(n), "") for n in range(30)]
    assert len(drained(Outbox(messages), 10)) == 10
    assert drained(Outbox(messages), 3601) == [str(n) for n in range(22)]


def test_a_full_queue_drops_the_oldest_but_keeps_the_urgent_and_sends_it_first():
    box = Outbox([Message("gone", "gone", "", urgent=True)])
    dropped = [box.add(Message(str(n), str(n), "")) for n in range(100)]
    assert dropped[: outbox.MOST_WAITING - 1] == [None] * 29
    assert drained(box, 10**4) == ["gone", *map(str, range(71, 100))]


def test_an_urgent_message_passes_others_but_not_its_own_past():
    box = Outbox([Message("tank", "tank", ""), Message("gone", "over", "")])
    box.add(Message("gone", "gone again", "", urgent=True))
    assert drained(box, 9) == ["over", "gone again", "tank"]


def test_of_a_trouble_that_comes_and_goes_unheard_only_the_last_waits():
    box = Outbox()
    for n in range(500):
        box.add(Message("tank", f"empty {n}", ""))
        box.add(Message("tank", f"over {n}", ""))
    assert drained(box, 9) == ["empty 499", "over 499"]


def test_an_hour_of_failures_costs_few_tries_and_loses_nothing():
    box, tries = Outbox([Message("tank", "tank", "")]), 0
    for now_s in range(3600):
        if box.due(now_s):
            box.failed(now_s)
            tries += 1
    assert 12 <= tries <= 20
    assert box.due(3900).title == "tank"
