"""What `log`, `queue` and `receipts` show."""

import json
import re

from helpers import (GROUP, PHONE, catch_up, form_group, output_of, send, settle, states,
                     wait_for_state)

from tools.testbed import wait_for


def logged(daemon, *words):
    return [line.split(" ", 2)[2] for line in output_of(daemon, "log", *words).splitlines()]


def test_log_counts_only_the_events_that_it_shows(make_testbed):
    anna, ben = make_testbed(2).start()
    form_group([anna, ben])
    for text in ("one", "two", "three"):
        wait_for_state(anna, send(anna, text), "delivered")
    assert anna.call("events.list", group=GROUP, last=1)["events"][0]["type"] == "delivery"
    assert logged(anna, GROUP, "-n", "2") == ["[pumps] anna: two", "[pumps] anna: three"]
    assert logged(anna, GROUP, "-n", "1000") == logged(anna, GROUP)


def test_log_picks_by_sender(make_testbed):
    testbed = make_testbed(2)
    anna, ben = testbed.start()
    form_group([anna, ben])
    anna.call("contact.set", name="Sam", number="+15550190001")
    for text in ("one", "two"):
        send(ben, text)
    anna.wait_for_events("message", 2)
    send(anna, "three")
    testbed.carrier.order("text anna 5550190001 four")
    catch_up(testbed, anna)
    for typed in ("BEN", ben.number, "555 010 0002"):
        assert logged(anna, "--from", typed) == ["[pumps] ben: one", "[pumps] ben: two"]
    assert logged(anna, "--from", "ben", "-n", "1") == ["[pumps] ben: two"]
    assert logged(anna, "--from", "sam") == ["SMS from Sam (5550190001): four"]
    assert [event["text"] for event in json.loads(
        output_of(anna, "--json", "log", "--from", "anna"))["events"]] == ["three"]


def test_log_picks_by_time(make_testbed, shifted_clock):
    anna, = make_testbed(1).daemons
    shift = shifted_clock(anna)
    shift(-3 * 86400)
    anna.start()
    anna.call("group.create", group=GROUP)
    send(anna, "old")
    shift(0)
    send(anna, "new")
    line = output_of(anna, "log", "--type", "message").splitlines()[1]
    for since in ("2h", line[:10], line[:16], line[:19], anna.events("message")[1]["time"]):
        assert logged(anna, "--type", "message", "--since", since) == ["[pumps] anna: new"], since
    assert len(logged(anna, "--type", "message", "--since", "4d")) == 2
    for since in ("01/02/2027", "yesterday"):
        result = anna.gcsctl("log", "--since", since)
        assert (result.returncode, b"such as 2h" in result.stderr) == (2, True)


def test_the_queue_shows_text_and_age_and_receipts_tell_why_not(make_testbed):
    testbed = make_testbed(2)
    anna, ben = testbed.start()
    form_group([anna, ben])
    anna.call("contact.set", name="Sam", number=PHONE)
    settle(testbed)
    testbed.carrier.order("coverage anna off")
    anna.wait_for_modem("searching")
    sms = anna.call("sms.send", to="sam", text="Bring\nthe van " + "ж" * 100)
    message = send(anna, "Tank 2 is full")
    wait_for(lambda: all(item["age"] not in ("0s", "1s")
                         for item in anna.call("queue.list")["items"]), "them to grow older")
    _, first, second = output_of(anna, "queue").splitlines()
    assert re.search(r"Sam \(\+15550199999\) +2 SMS +\d+s +Bring / the van ж+\.\.\.$", first)
    assert re.search(r"\[pumps\] +1 to go +\d+s +Tank 2 is full$", second)

    anna.call("queue.cancel", all=True)
    stale = send(anna, "soon stale", expires_in="100ms")
    wait_for(lambda: states(anna, stale), "the expiry")
    for sent, row in [(sms, f"Sam {PHONE} failed it was cancelled"),
                      (message, f"ben {ben.number} failed it was cancelled"),
                      (stale, f"ben {ben.number} failed it has expired")]:
        assert output_of(anna, "receipts", sent["id"]).splitlines()[1].split() == row.split()
