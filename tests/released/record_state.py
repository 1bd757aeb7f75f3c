"""Records a release's state directory, what it answers from that, and SMS that are on their way.

    python3 -m tests.released.record_state build/bin tests/released/VERSION
"""

import json
import shutil
import sys
from contextlib import closing
from pathlib import Path

from tests.end_to_end.helpers import (
    GROUP, configure, first_of_two_parts, form_group, gibberish, heard, send, settle,
    wait_for_state)
from tools.testbed import Testbed, wait_for

MARIA = "+15550190003"
QUESTIONS = ["group.list", "peer.list", "queue.list", "consumer.list", "events.list"]


def live_a_little(testbed, anna, ben):
    form_group([anna, ben])
    form_group([anna, ben], "valves", mode="strict")
    anna.call("group.add_phone", group=GROUP, number=MARIA, name="maria")
    testbed.carrier.order(f"text anna {MARIA} yes")
    wait_for(lambda: "maria" in ben.members(GROUP), "the phone")
    send(ben, "Tank 2 is at 82% 💧")
    send(ben, b"\x00\xff", "valves")
    wait_for(lambda: len(heard(anna)) == 2, "the messages")
    wait_for_state(anna, anna.call("sms.send", to="+15550190002", text="sent"), "delivered")
    anna.call("events.ack", consumer="archive", seq=3)
    ben.call("group.create", group="spare", invite=[anna.number])
    testbed.carrier.order(f"inject anna {first_of_two_parts(7)}")
    settle(testbed)


def main(programs, folder):
    with closing(Testbed(programs, ["anna", "ben"])) as testbed:
        configure(testbed, "timers", heartbeat="30d", sms_delay="1h")
        anna, ben = testbed.start()
        live_a_little(testbed, anna, ben)
        testbed.carrier.order("unplug anna")
        anna.wait_for_modem("absent")
        anna.call("sms.send", to="+15550190002", text="queued")
        facts = {"keyed": send(anna, "unsent", key="once"),
                 "ticket": anna.call("group.ticket", group=GROUP)["ticket"],
                 "node": anna.call("status")["node"],
                 "answers": {method: anna.call(method) for method in QUESTIONS}}
        anna.stop()

        testbed.carrier.order("plug anna")
        so_far = len(testbed.carrier.events("delivered"))
        facts["texts"] = []
        for encoding, length in (("gsm7", 900), ("ucs2", 0), ("8bit", 0)):
            ben.settings["modem main"]["encoding"] = encoding
            ben.reload()
            facts["texts"].append(f"Насос 2: on its way in {encoding}{gibberish(length)}")
            wait_for_state(ben, send(ben, facts["texts"][-1]), "delivered")
        ben.stop()
        facts["sms"] = [sms["pdu"] for sms in testbed.carrier.events("delivered")[so_far:]
                        if sms["to"] == anna.number]
        for daemon in (anna, ben):
            shutil.copytree(daemon.state, folder / daemon.name)
    (folder / "anna.json").write_text(json.dumps(facts, ensure_ascii=False, indent=1) + "\n")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
