"""SMS that are not ours, in and out."""

import base64
import random

import pytest
from helpers import PHONE, catch_up, configure, form_group, send, settle, states, submitted

from tools.testbed import wait_for

# From +15550199999, stamped 2026-01-31 12:00:00 +05:45.
FROM_PHONE = "0B915155109999F9"
STAMP = "62101321000032"


def part(reference, total, sequence, units, scheme="08"):
    body = f"050003{reference:02X}{total:02X}{sequence:02X}{units}"
    return f"0044{FROM_PHONE}00{scheme}{STAMP}{len(body) // 2:02X}{body}"


def as_delivered(submit, sender):
    """The SMS-DELIVER that an SMS-SUBMIT with a header and a relative validity turns into."""
    rest = submit[8 + 2 + 2 * ((int(submit[6:8], 16) + 1) // 2):]
    digits = sender[1:] + "F" * (len(sender) % 2 == 0)
    swapped = "".join(high + low for low, high in zip(digits[::2], digits[1::2]))
    return f"0044{len(sender) - 1:02X}91{swapped}{rest[:4]}{STAMP}{rest[6:]}"


def inject(testbed, *pdus):
    for pdu in pdus:
        testbed.carrier.order(f"inject anna {pdu}")


def test_texts_travel_whole_in_the_fewest_parts(make_testbed):
    anna, ben = make_testbed(2, "--jitter", "30ms").start()
    texts = {"a" * 160: 1, "€" * 81: 2, "ж" * 70: 1, "😀" * 100: 4, "two\nlines": 1}
    for text, parts in texts.items():
        sms = anna.call("sms.send", to=ben.number, text=text)
        assert sms["parts"] == parts
        wait_for(lambda: states(anna, sms) == ["sent", "delivered"], "the report")
    events = ben.wait_for_events("sms", len(texts))
    assert [(sms["from"], sms["text"], sms["modem"]) for sms in events] == [
        (anna.number, text, "main") for text in texts]


def test_national_numbers_and_short_codes_go_as_typed(make_testbed):
    testbed = make_testbed(1)
    anna, = testbed.start()
    for number in ("0170 555-0101", "22122", "0049 (0)170 5550101"):
        sms = anna.call("sms.send", to=number, text="hello")
        wait_for(lambda: "delivered" in states(anna, sms), "the report")
    assert [sms["to"] for sms in testbed.carrier.events("submitted")] == [
        "01705550101", "22122", "+491705550101"]


def test_parts_join_out_of_order_across_a_restart_and_a_cut_character(make_testbed):
    testbed = make_testbed(1)
    anna, = testbed.start()
    inject(testbed, part(7, 3, 3, "0021"), part(7, 3, 2, "DE00"), part(7, 3, 2, "DE00"))
    catch_up(testbed, anna)
    anna.kill()
    inject(testbed, part(7, 3, 1, "0061D83D"))
    anna.start()
    _, sms = anna.wait_for_events("sms", 2)
    assert (sms["text"], sms["sent_at"]) == ("a😀!", "2026-01-31T12:00:00+05:45")


def test_nothing_that_arrives_is_lost(make_testbed):
    testbed = make_testbed(1, "--slots", "2")
    configure(testbed, "timers", sms_delay="20ms")
    inject(testbed, "00040B9151", part(1, 3, 2, "0062"), part(2, 2, 1, "0078"),
           part(2, 2, 1, "0079"), part(2, 2, 2, "007A"), part(2, 2, 2, "007A"),
           f"0044{FROM_PHONE}0004{STAMP}090605040B8423F0CAFE")
    testbed.carrier.order("text anna Bank Your code is 1234")
    anna, = testbed.start()

    anna.wait_for_events("sms", 6)
    catch_up(testbed, anna)
    events = anna.events("sms")[:-1]
    assert sorted((sms["from"], sms.get("text") or base64.b64decode(sms["data"]).hex(),
                   sms.get("missing_parts")) for sms in events) == [
        ("", "00040b9151", None), (PHONE, "b", [1, 3]), (PHONE, "cafe", None), (PHONE, "x", [2]),
        (PHONE, "yz", None), ("Bank", "Your code is 1234", None)]


def test_a_bad_recipient_does_not_block_the_queue(make_testbed):
    testbed = make_testbed(1)
    anna, = testbed.start()
    testbed.carrier.order("refuse +15550100001111 1")
    testbed.carrier.order("refuse +15550100002222 42")
    unassigned, congested, behind_it, good = (
        anna.call("sms.send", to=number, text=str(place)) for place, number in
        enumerate(["+15550100001111", "+15550100002222", "+15550100002222", PHONE]))
    wait_for(lambda: "delivered" in states(anna, good), "the good one")
    assert (states(anna, unassigned), states(anna, congested)) == (["failed"], [])

    testbed.carrier.order("refuse +15550100002222 0")
    wait_for(lambda: "delivered" in states(anna, behind_it), "the delayed ones")
    assert [sms["text"] for sms in testbed.carrier.events("submitted")] == ["3", "1", "2"]
    assert anna.call("status")["modems"][0]["sms_today"] == 3


@pytest.mark.parametrize("fault, state, cure", [
    ("unplug anna", "absent", "plug anna"), ("coverage anna off", "searching", "coverage anna on")])
def test_the_queue_waits_for_the_modem(make_testbed, fault, state, cure):
    testbed = make_testbed(1)
    anna, = testbed.start()
    testbed.carrier.order(fault)
    anna.wait_for_modem(state)
    sms = anna.call("sms.send", to=PHONE, text="later")
    testbed.carrier.order(cure)
    wait_for(lambda: states(anna, sms) == ["sent", "delivered"], "the report")
    assert state in [event["state"] for event in anna.events("modem")]


def test_a_vague_error_is_tried_only_a_few_times_and_counts_as_billed(make_testbed):
    testbed = make_testbed(1)
    anna, = testbed.start()
    testbed.carrier.order(f"refuse {PHONE} 500")
    sms = anna.call("sms.send", to=PHONE, text="perhaps")
    assert wait_for(lambda: states(anna, sms), "the verdict") == ["failed"]
    assert len(testbed.carrier.events("refused")) == 4
    assert anna.call("status")["modems"][0]["sms_today"] == 4


def test_the_number_comes_from_the_sim_and_every_modem_receives(make_testbed):
    testbed = make_testbed(2)
    anna, ben = testbed.daemons
    del anna.settings["modem main"]["number"]
    anna.settings["modem spare"] = ben.settings["modem main"]
    anna.start()
    assert [modem["number"] for modem in anna.call("status")["modems"]] == [anna.number, ben.number]
    testbed.carrier.order(f"text ben {PHONE} to the spare")
    assert anna.wait_for_events("sms")[0]["modem"] == "spare"


def test_a_national_table_is_read_or_else_marked(make_testbed):
    testbed = make_testbed(1)
    anna, = testbed.start()
    inject(testbed, *(f"0044{FROM_PHONE}0000{STAMP}060325010{table}3800" for table in "1E"))
    turkish, reserved = anna.wait_for_events("sms", 2)
    assert turkish["text"] == "ı"
    assert ("text" in reserved, reserved["data"], reserved["shift_tables"]) == (
        False, "Bw==", {"locking": 14, "single": 0})


def test_what_the_carrier_delivers_twice_is_one_event(make_testbed):
    def single(stamp):
        return f"0004{FROM_PHONE}0008{stamp}020061"

    testbed = make_testbed(1)
    anna, = testbed.start()
    twice = [single(STAMP), part(1, 2, 1, "0062"), part(1, 2, 2, "0063")]
    inject(testbed, *twice)
    anna.wait_for_events("sms", 2)
    anna.stop()
    anna.start()
    # The same words a second later are another SMS.
    inject(testbed, *twice, single("62101321001032"))
    catch_up(testbed, anna)
    assert [sms["text"] for sms in anna.events("sms")][:-1] == ["a", "bc", "a"]


@pytest.mark.parametrize("encoding", ["gsm7", "ucs2", "8bit"])
@pytest.mark.parametrize("place", [0, -1], ids=["first", "last"])
def test_what_is_left_of_a_packet_is_no_sms(make_testbed, encoding, place):
    testbed = make_testbed(2)
    configure(testbed, "modem main", encoding=encoding)
    anna, ben = testbed.start()
    form_group([anna, ben])
    settle(testbed)
    anna.settings["timers"]["sms_delay"] = "10ms"
    ben.settings["timers"]["sms_delay"] = "1h"
    anna.stop()
    ben.reload()
    testbed.carrier.order("loss 1")
    before = len(submitted(testbed))
    send(ben, random.Random(1).randbytes(150))
    wait_for(lambda: ben.call("status")["queue"] == 0, "the parts to leave")
    ben.stop()
    anna.start()
    inject(testbed, as_delivered(submitted(testbed, "pdu")[before:][place], ben.number))
    wait_for(lambda: anna.call("status")["dropped"]["packet_fragments"] == 1, "it to be dropped")
    assert [sms for sms in anna.events("sms") if sms["from"] == ben.number] == []
