"""Today's gcsd on the state directories of each release, and on the SMS that those have sent."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from helpers import GROUP, configure, heard, second_of_two_parts, send, submitted

from tools.testbed import wait_for

RELEASES = sorted(file.parent for file in Path(__file__).parents[1].glob("released/*/anna.json"))


def has_all_of(now, then):
    """Later releases may add fields, and events."""
    if isinstance(then, dict):
        return all(name in now and has_all_of(now[name], value) for name, value in then.items()
                   if name not in ("heard_ago", "latest", "lag"))
    if isinstance(then, list):
        return len(now) >= len(then) and all(map(has_all_of, now, then))
    return now == then


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_an_upgraded_node_has_all_it_had_and_goes_on(make_testbed, release):
    facts = json.loads((release / "anna.json").read_text())
    testbed = make_testbed(3)
    configure(testbed, "timers", heartbeat="30d", sms_delay="1h")
    anna, ben, cara = testbed.daemons
    for daemon in (anna, ben):
        shutil.copytree(release / daemon.name, daemon.state)
        # An upgrade is no restore, and the years since the release are no time switched off.
        with closing(sqlite3.connect(daemon.state / "gcsd.db")) as store:
            store.executescript("DELETE FROM seal; DELETE FROM outside_clocks;"
                                "UPDATE clock SET boot_id = 'an earlier one'")
    testbed.carrier.order("unplug anna")
    anna.launch()
    anna.wait_for_modem("absent")

    assert anna.call("status")["node"] == facts["node"]
    for method, answer in facts["answers"].items():
        assert has_all_of(anna.call(method), answer), (anna.call(method), answer)
    anna.call("contact.set", name="north", number=ben.number)
    assert anna.call("peer.show", peer="north") == anna.call("peer.show", peer="ben")
    assert send(anna, "unsent", key="once") == facts["keyed"]

    testbed.carrier.order("plug anna")
    for pdu in [*facts["sms"], second_of_two_parts(7)]:
        testbed.carrier.order(f"inject anna {pdu}")
    wait_for(lambda: heard(anna, ben)[2:] == facts["texts"], "its SMS")
    wait_for(lambda: "ab" in [sms.get("text") for sms in anna.events("sms")], "the joined parts")
    wait_for(lambda: "queued" in submitted(testbed), "the SMS that was waiting")

    ben.start()
    send(anna, "in one order", "valves")
    wait_for(lambda: heard(ben, anna) == ["unsent", "in one order"], "both groups to work")

    cara.start()
    cara.call("group.join", ticket=facts["ticket"])
    wait_for(lambda: "cara" in ben.members(GROUP), "its ticket to work")
