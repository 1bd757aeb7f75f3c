"""An outside judge, for any misreading that our driver and our emulator share."""

import os
import subprocess
from datetime import datetime, timedelta, timezone

import gammu
from helpers import PHONE, configure

from tools.testbed import wait_for

TEXTS = [
    "hello",
    "1234567",
    "@£$¥èéùìòÇØøÅåΔ_ΦΓΛΩΠΨΣΘΞÆæßÉ!\"#¤%&'()*+,-./:;<=>?¡ÄÖÑÜ§¿äöñüà",
    "long " * 70,
    "Насос остановлен. " * 9,
    "x" * 66 + "😀" * 3,
]


def decoded(pdus):
    return [gammu.DecodePDU(bytes.fromhex(sms["pdu"])) for sms in pdus]


def test_gammu_decodes_what_we_encode(make_testbed):
    testbed = make_testbed(1)
    anna, = testbed.start()
    for text in TEXTS:
        so_far = len(testbed.carrier.events("delivered"))
        count = anna.call("sms.send", to=PHONE, text=text)["parts"]
        wait_for(lambda: len(testbed.carrier.events("delivered")) == so_far + count, "all parts")

        for event, kind, number in (("submitted", "Submit", PHONE),
                                    ("delivered", "Deliver", anna.number)):
            parts = decoded(testbed.carrier.events(event)[so_far:])
            assert "".join(part["Text"] for part in parts) == text
            assert {part["Number"] for part in parts} == {number}
            if kind == "Deliver":
                now = datetime.now(timezone.utc).replace(tzinfo=None)
                assert (parts[0]["Type"], abs(parts[0]["DateTime"] - now) < timedelta(hours=1)) == (
                    kind, True)
            if count > 1:
                assert [(part["UDH"]["PartNumber"], part["UDH"]["AllParts"]) for part in parts] == [
                    (place + 1, count) for place in range(count)]


def test_gammu_decodes_our_port_addressed_data(make_testbed):
    testbed = make_testbed(1)
    configure(testbed, "modem main", encoding="8bit")
    anna, = testbed.start()
    anna.call("group.create", group="g", invite=[PHONE])
    sms = wait_for(lambda: testbed.carrier.events("submitted"), "the invitation")[0]
    part, = decoded([sms])
    assert part["Text"] == bytes.fromhex(sms["data"])
    assert part["UDH"]["Text"][1:7] == bytes.fromhex("050407d007d0")


def test_gammu_sends_and_receives_through_the_emulator(make_testbed):
    testbed = make_testbed(2)
    anna, ben = testbed.daemons
    anna.start()
    settings = testbed.folder / "gammurc"
    settings.write_text(f"[gammu]\ndevice = {testbed.carrier.folder / 'ben'}\nconnection = at\n")

    def run(*words):
        result = subprocess.run(["gammu", "-c", settings, *words], capture_output=True, text=True,
                                timeout=120, env={**os.environ, "LC_ALL": "C.UTF-8"})
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    long_text = "Уровень воды в норме. " * 5
    run("sendsms", "TEXT", anna.number, "-report", "-text", "from gammu {€}")
    run("sendsms", "TEXT", anna.number, "-unicode", "-len", "200", "-text", long_text)
    assert [(sms["from"], sms["text"]) for sms in anna.wait_for_events("sms", 2)] == [
        (ben.number, "from gammu {€}"), (ben.number, long_text)]

    anna.call("sms.send", to=ben.number, text="to gammu " + long_text)
    wait_for(lambda: "delivered" in [event["state"] for event in anna.events("delivery")], "report")
    inbox = run("geteachsms")
    assert "to gammu " + long_text in inbox
    assert anna.number in inbox
    run("deleteallsms", "1")
    assert "to gammu" not in run("getallsms")
