"""What is told and when, and how it waits: the watch and the outbox alone."""

import pytest

from trackerd.bridge.alert_policy import AlertPolicy, Message
from trackerd.bridge.outbox import Outbox
from trackerd.bridge.sending import Result

FINE = {"running": True, "verdict": "OK: following the sun", "faults": [], "unstowed": None}
GONE = {"running": False, "verdict": "trackerd is not running", "faults": []}
UNSTOWED = FINE | {"unstowed": "the tilt axis is at 60°"}


def faulty(latched=False, age_s=0):
    message = "tank is empty: its float is down. Pump off. Fill the tank."
    fault = {"name": "tank_empty", "subject": "", "message": message}
    return FINE | {"faults": [fault | {"latched": latched, "age_s": age_s}]}


def told(*spells, known=None):
    """When each message is made, for statuses that each last some seconds."""
    watch = AlertPolicy(300, known or {}, 0)
    statuses = [status for status, seconds in spells for _ in range(seconds)]
    return [
        (s, each.title) for s, status in enumerate(statuses) for each in watch.update(status, s)
    ]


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


def test_a_notice_is_told_at_once_and_only_once_though_its_words_change():
    def noticing(title):
        return FINE | {"notices": [{"key": "k", "title": title, "message": "", "urgent": False}]}

    assert told((noticing("3 h"), 9), (GONE, 9), (noticing("4 h"), 82), (FINE, 99)) == [
        (0, "3 h"),
        (129, "over: 3 h"),
    ]


def test_a_stow_that_is_only_assumed_is_not_told():
    assert told((FINE | {"stow": "assumed", "warnings": ["the gears have play"]}, 999)) == []


SENT, REFUSED, UNSURE = Result(), Result("refused"), Result("slow", may_have_arrived=True)


def message(title, urgent=False):
    return Message(title, title, "", urgent)


def tries(box, seconds, answer=lambda title, now_s: SENT, start_s=0):
    """The time, the title and the result of each try."""
    found = []
    for now_s in range(start_s, start_s + seconds):
        for urgent in (True, False):
            if each := box.due(now_s, urgent=urgent):
                found.append((now_s, each.title, answer(each.title, now_s)))
                box.record(each, found[-1][2], now_s)
    return found


def test_a_burst_goes_at_once_the_rest_at_twelve_an_hour_and_an_urgent_one_does_not_wait():
    box = Outbox(message(str(n)) for n in range(30))
    assert len(tries(box, 20)) == 10
    box.add(message("unstowed", urgent=True))
    assert tries(box, 1, start_s=20) == [(20, "unstowed", SENT)]
    assert [title for _, title, _ in tries(box, 3580, start_s=21)] == list(map(str, range(10, 22)))


@pytest.mark.parametrize("bad_is_urgent", [False, True])
@pytest.mark.parametrize("good_is_urgent", [False, True])
def test_a_message_that_is_always_refused_blocks_no_other(bad_is_urgent, good_is_urgent):
    def answer(title, now_s):
        return REFUSED if title == "bad" or now_s == 5000 else SENT

    box = Outbox([message("bad", bad_is_urgent)])
    tries(box, 5000, answer)
    box.add(message("good", good_is_urgent))
    good = [each for each in tries(box, 601, answer, 5000) if each[1] == "good"]
    assert good[0][0] == 5000
    assert [result for *_, result in good] == [REFUSED, SENT]


@pytest.mark.parametrize(("urgent", "copies"), [(False, 2), (True, 3)])
def test_what_may_have_arrived_is_seldom_repeated_even_across_restarts(urgent, copies):
    box, count = Outbox([message("tank", urgent)]), 0
    for _ in range(10):
        count += len(tries(box, 50, lambda *_: UNSURE))
        box = Outbox(box.waiting.values())
    assert count == copies


def test_an_hour_of_failures_costs_few_tries_and_loses_nothing():
    box = Outbox(message(str(n)) for n in range(10))
    assert len(tries(box, 3600, lambda *_: REFUSED)) <= 10 + 12
    assert len({title for _, title, _ in tries(box, 320, start_s=3600)}) == 10


def test_of_a_trouble_that_comes_and_goes_unheard_one_message_tells_the_last_two():
    box = Outbox()
    for n in range(500):
        box.add(Message("tank", f"empty {n}", "Fill it."))
        box.add(Message("tank", f"over {n}", ""))
    (waiting,) = box.waiting.values()
    assert waiting.title == "over 499"
    assert waiting.earlier.endswith("reached you. empty 499. Fill it.")


def test_a_message_that_comes_while_its_elder_is_on_its_way_is_kept():
    box = Outbox([message("tank")])
    on_its_way = box.due(0, urgent=False)
    box.add(Message("tank", "over", ""))
    box.record(on_its_way, SENT, 1)
    assert tries(box, 9, start_s=2) == [(2, "over", SENT)]
