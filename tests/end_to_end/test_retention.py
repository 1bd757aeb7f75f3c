"""Texts past their retention are nowhere in the state directory."""

import pytest
from helpers import GROUP, PHONE, configure, form_group, heard, send

from tools.testbed import wait_for

# Compression leaves the first as it is, and the second takes several SMS.
BINARY = bytes(range(128, 160))
LONG_TEXT = "Секрет " * 20


def holds(daemon, *needles):
    stored = b"".join(file.read_bytes() for file in daemon.state.iterdir())
    return any(needle in stored for needle in needles)


@pytest.mark.parametrize("retention", [{"age": "2s"}, {"events": 100}], ids=["age", "count"])
def test_no_old_text_stays_behind(make_testbed, retention):
    testbed = make_testbed(2)
    anna, ben = testbed.start()
    form_group([anna, ben])
    anna.call("sms.send", to=ben.number, text=LONG_TEXT)
    send(anna, BINARY)
    wait_for(lambda: heard(ben) and ben.events("sms"), "both to arrive")
    traces = [BINARY, "Секрет".encode(), "Секрет".encode("utf-16-be")]
    assert all(holds(ben, trace) for trace in traces)

    ben.settings["history"] = retention
    ben.reload()
    if "events" in retention:
        ben.call("group.create", group="other")
        for _ in range(101):
            send(ben, "filler", "other")
    wait_for(lambda: not holds(ben, *traces), "the texts to be gone")
    assert ben.members(GROUP) == ["anna", "ben"]


def test_a_plain_sms_that_has_left_is_not_kept(make_testbed):
    testbed = make_testbed(1)
    configure(testbed, "modem main", delivery_reports="no")
    testbed.daemons[0].settings["history"] = {"age": "1s"}
    anna, = testbed.start()
    anna.call("sms.send", to=PHONE, text="Секрет")
    wait_for(lambda: not holds(anna, "Секрет".encode("utf-16-be")), "the text to be gone")
    assert len(testbed.carrier.events("submitted")) == 1
