"""Messages between real daemons."""

import base64
import random

import gammu
import pytest
from helpers import GROUP, configure, form_group, gibberish, heard, send, settle, sms_count, states

from tools.testbed import wait_for

ENCODINGS = ["gsm7", "ucs2", "8bit"]


def on_the_air(testbed):
    """All that the carrier saw, and the same with the armour taken off."""
    seen = []
    for sms in testbed.carrier.events("submitted"):
        seen.append(bytes.fromhex(sms["pdu"]))
        text = sms.get("text", "").lstrip("=%")
        seen.append(text.encode())
        if text.isascii():
            seen += [base64.b64decode("A" * shift + text + "A" * (-(shift + len(text)) % 4))
                     for shift in range(4)]
        else:
            bits = "".join(f"{ord(character) - 0x4E00:014b}" for character in text)
            seen.append(int(bits[:len(bits) // 8 * 8], 2).to_bytes(len(bits) // 8, "big"))
    return b"\n".join(seen)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_five_nodes_get_everything_unchanged_once_and_in_order(make_testbed, encoding):
    testbed = make_testbed(5, "--jitter", "60ms", "--duplicates", "0.1")
    configure(testbed, "modem main", encoding=encoding)
    daemons = testbed.start()
    form_group(daemons)

    dice = random.Random(1)
    said = {}
    for daemon in daemons:
        said[daemon] = [f"{daemon.name} says 💧👩‍🔧", "Насос остановлен", "one\ntwo\r\n\nthree\n",
                        dice.randbytes(200) + b"\0binary secret\xff", "same again", "same again"]
    said[daemons[0]].insert(1, ("long secret ж" * 400).encode()[:4096].decode())
    said[daemons[3]].insert(4, dice.randbytes(4096))
    for daemon, messages in said.items():
        for message in messages:
            send(daemon, message)

    for listener in daemons:
        listener.wait_for_events("message", sum(map(len, said.values())))
    settle(testbed)
    for listener in daemons:
        for speaker, messages in said.items():
            assert heard(listener, speaker) == messages
        assert {event["id"] for event in listener.events("message")} == {
            event["id"] for event in daemons[0].events("message")}

    air = on_the_air(testbed)
    assert GROUP.encode() in air, "an invitation is readable, so this search can find things"
    for secret in ["says", "Насос", "three", "binary secret", "same again", "long secret"]:
        assert secret.encode() not in air
        assert secret.encode("utf-16-be") not in air


def test_nodes_with_different_encodings_share_a_group(make_testbed):
    testbed = make_testbed(3)
    for daemon, encoding in zip(testbed.daemons, ENCODINGS):
        daemon.settings["modem main"]["encoding"] = encoding
    daemons = testbed.start()
    form_group(daemons)
    for daemon in daemons:
        send(daemon, daemon.name)
    for daemon in daemons:
        daemon.wait_for_events("message", 3)
        assert sorted(heard(daemon)) == ["anna", "ben", "cara"]

    codings = {(sms["from"], gammu.DecodePDU(bytes.fromhex(sms["pdu"]))["Coding"])
               for sms in testbed.carrier.events("submitted")}
    assert codings == set(zip([daemon.number for daemon in daemons],
                              ["Default_No_Compression", "Unicode_No_Compression", "8bit"]))


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_72_bytes_cost_one_sms_for_each_other_member(make_testbed, encoding):
    testbed = make_testbed(5)
    configure(testbed, "modem main", encoding=encoding)
    configure(testbed, "timers", sms_delay="1m")
    daemons = testbed.start()
    form_group(daemons)
    settle(testbed)

    dice = random.Random(2)
    for speaker in daemons * 2:
        before = sms_count(testbed)
        message = send(speaker, dice.randbytes(72))
        wait_for(lambda: states(speaker, message).count("delivered") == 4, "four reports")
        settle(testbed)
        assert (message["sms"], sms_count(testbed) - before) == (4, 4)


@pytest.mark.parametrize("options", [["--loss", "0.15"], ["--loss", "0.15", "--no-reports"]])
def test_lost_sms_are_sent_again(make_testbed, options):
    testbed = make_testbed(3, *options)
    configure(testbed, "timers", sms_delay="50ms")
    testbed.carrier.order("loss 0")
    anna, *others = testbed.start()
    form_group([anna, *others])
    testbed.carrier.order("loss 0.15")

    messages = [f"reading {number} " + gibberish(150) for number in range(12)]
    for message in messages:
        send(anna, message)
    for listener in others:
        listener.wait_for_events("message", len(messages))
        assert heard(listener) == messages
    assert len(testbed.carrier.events("delivered")) < len(testbed.carrier.events("submitted"))


def test_a_key_makes_sending_safe_to_repeat_and_a_dry_run_sends_nothing(make_testbed):
    testbed = make_testbed(2)
    anna, ben = testbed.start()
    form_group([anna, ben])

    quote = send(anna, gibberish(1000), dry_run=True, key="once")
    assert quote["id"] is None
    settle(testbed)
    before = sms_count(testbed, anna)
    first = send(anna, gibberish(1000), key="once")
    ben.wait_for_events("message")
    settle(testbed)
    anna.stop()
    anna.start()
    assert send(anna, gibberish(1000), key="once") == first
    settle(testbed)

    assert heard(anna) == heard(ben) == [gibberish(1000)]
    assert sms_count(testbed, anna) - before == quote["sms"] == first["sms"]


def test_a_node_is_in_several_groups(make_testbed):
    anna, ben, cara = make_testbed(3).start()
    form_group([anna, ben], "north")
    form_group([cara, anna, ben], "south")
    send(anna, "to the north", "NORTH")
    send(anna, "to the south", "south")
    assert {(event["group"], event["text"]) for event in ben.wait_for_events("message", 2)} == {
        ("north", "to the north"), ("south", "to the south")}
    assert [event["text"] for event in cara.wait_for_events("message")] == ["to the south"]
    assert [group["group"] for group in ben.call("group.list")["groups"]] == ["north", "south"]
