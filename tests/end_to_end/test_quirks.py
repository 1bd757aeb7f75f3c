"""What the daemon makes of misbehaving modems. tests/modem/quirk_test.cpp has the driver's part."""

import base64
import random
from collections import Counter, defaultdict

import pytest
from helpers import (GROUP, PHONE, configure, form_group, heard, send, settle, sms_count, states,
                     submitted, wait_for_state)

from tools.testbed import wait_for

STORM = ("echo,urc-in-response,vendor-noise,urc-other-port,prompt-variants=23,late-reply=701,"
         "settings-lost=907,cscs-ucs2-hex,cmgs-unknown-outcome=97,error-format,error-permanent,"
         "cnmi-unsupported,storage-mismatch,index-base,storage-full=7,delete-fails=31,"
         "cmgl-quirks=3,cmgr-empty-slot,cdsi-wrong-store,status-report-matching,pin-lockout,"
         "registration-domains,sms-only-registration,cnum-empty,usb-reenumeration=1301,"
         "brown-out=83")


def impatient(testbed):
    configure(testbed, "modem main", command_timeout="500ms", send_timeout="500ms")


def with_pin(testbed, pin):
    file = testbed.folder / "pin"
    file.write_text(f"{pin}\n")
    configure(testbed, "modem main", pin_file=file)


def test_a_storm_of_faults_loses_nothing_and_repeats_nothing(make_testbed):
    testbed = make_testbed(1, "--quirk", STORM, "--submit-time", "2ms")
    impatient(testbed)
    with_pin(testbed, 1234)
    anna, = testbed.start()
    dice = random.Random(4)
    inbound, outbound = [], {}

    for round_number in range(20):
        for count in range(25):
            inbound.append(f"in {round_number}.{count} " + "i" * dice.choice([1, 1, 1, 300]))
            testbed.carrier.order(f"text anna {PHONE} {inbound[-1]}")
            text = f"out {round_number}.{count}"
            outbound[anna.call("sms.send", to=f"+1555020000{count % 10}", text=text)["id"]] = text
        # Each fault strikes with about half of the round still to do.
        wait_for(lambda: anna.call("status")["queue"] < 15, "the queue to move")
        if round_number % 4 == 0:
            testbed.carrier.order("unplug anna")
            anna.wait_for_modem("absent")
            testbed.carrier.order("plug anna")
        elif round_number % 4 == 1:
            testbed.carrier.order("quirk anna modem-hang")
        else:
            anna.kill()
            anna.start()

    wait_for(lambda: anna.call("status")["queue"] == 0, "the queue to empty")
    # A modem that restarts without a word while idle is found out by the next minute's check.
    wait_for(lambda: testbed.carrier.bill()["in_transit"] == 0
             and testbed.carrier.inspect("anna")["stored"] == 0, "all to be fetched", seconds=300)
    assert Counter(sms["text"] for sms in anna.events("sms")) == Counter(inbound)

    verdicts = defaultdict(set)
    for event in anna.events("delivery"):
        verdicts[outbound[event["id"]]].add(event["state"])
    carried = Counter(submitted(testbed))
    assert max(carried.values()) == 1
    for text in outbound.values():
        assert verdicts[text] in ({"sent"}, {"sent", "delivered"}, {"unknown"}, {"unknown", "sent"},
                                  {"unknown", "sent", "delivered"})
        assert carried[text] == 1 or verdicts[text] == {"unknown"}
    unknown = [text for text in outbound.values() if verdicts[text] == {"unknown"}]
    assert 0 < len(unknown) < 40
    assert testbed.carrier.inspect("anna")["pin_tries"] == 3
    print(f"{len(unknown)} unknown, of which {sum(carried[text] for text in unknown)} had left")


def test_modem_hang_is_cured_while_the_api_answers(make_testbed):
    testbed = make_testbed(1)
    impatient(testbed)
    anna, = testbed.start()
    testbed.carrier.order("quirk anna modem-hang")
    sms = anna.call("sms.send", to=PHONE, text="after the reset")
    wait_for_state(anna, sms, "delivered")
    assert states(anna, sms) == ["sent", "delivered"]
    assert [event["state"] for event in anna.events("modem")] == ["ready", "failed", "ready"]
    assert "AT+CFUN=1,1" in anna.log.read_text()


def test_modem_hang_that_nothing_cures_raises_an_alarm_and_lets_the_daemon_stop(make_testbed):
    testbed = make_testbed(1, "--quirk", "modem-hang=2")
    configure(testbed, "modem main", command_timeout="100ms")
    anna, = testbed.daemons
    anna.launch()
    anna.wait_for_modem("failed")
    wait_for(lambda: "hung" in [event["problem"] for event in anna.events("modem")], "the alarm")
    assert "is not on a USB modem" in anna.log.read_text()


def test_pin_lockout_a_wrong_pin_is_tried_once_however_often_gcsd_restarts(make_testbed):
    testbed = make_testbed(1, "--quirk", "pin-lockout=73914,echo")
    configure(testbed, "node", log_level="debug")
    with_pin(testbed, 86205)
    anna, = testbed.daemons
    for _ in range(4):
        anna.launch()
        anna.wait_for_modem("failed")
        assert anna.modem()["problem"] == "pin_wrong"
        anna.kill()
        testbed.carrier.order("plug anna")
    assert testbed.carrier.inspect("anna")["pin_tries"] == 2

    with_pin(testbed, 73914)
    anna.start()
    log = anna.log.read_text()
    assert ("+CPIN=" in log, "86205" in log, "73914" in log) == (True, False, False)


def test_the_pin_may_be_a_credential_and_a_bad_file_is_named(make_testbed):
    testbed = make_testbed(1, "--quirk", "pin-lockout")
    anna, = testbed.daemons
    anna.environment["CREDENTIALS_DIRECTORY"] = str(testbed.folder)
    (testbed.folder / "pin_main").write_text("12345678901")
    anna.launch()
    assert anna.process.wait() == 1
    assert "pin_main must hold 4 to 8 digits" in anna.log.read_text()
    (testbed.folder / "pin_main").write_bytes(b"\xef\xbb\xbf1234\r\n")
    anna.start()


def test_poison_message_does_not_hold_up_the_rest(make_testbed):
    testbed = make_testbed(1, "--quirk", "poison-message=0")
    anna, = testbed.start()
    poison = anna.call("sms.send", to="+15550100666", text="never")
    good = anna.call("sms.send", to=PHONE, text="at once")
    wait_for_state(anna, poison, "failed")
    assert [(event["id"], event["state"]) for event in anna.events("delivery")] == [
        (good["id"], "sent"), (good["id"], "delivered"), (poison["id"], "failed")]


@pytest.mark.parametrize("quirk, cure", [
    ("error-needs-operator=21", {}), ("error-needs-operator=500", {}),
    ("error-needs-operator=28", {}), ("error-needs-operator=30", {}),
    ("smsc-missing", {"sms_centre": "+15550100000"}), ("lte-no-sms", {"setup": "AT+CGSMS=1"})])
def test_a_modem_that_can_send_to_nobody_is_paused_and_keeps_its_queue(make_testbed, quirk, cure):
    testbed = make_testbed(1, "--quirk", quirk)
    anna, = testbed.start()
    texts = [anna.call("sms.send", to=f"+1555020000{count}", text="kept") for count in range(4)]
    wait_for(lambda: "paused" in [event["state"] for event in anna.events("modem")], "the alarm")
    assert anna.events("delivery") == []

    if cure:
        configure(testbed, "modem main", **cure)
        anna.reload()
    else:
        testbed.carrier.order("quirk anna error-needs-operator off")
    for sms in texts:
        wait_for_state(anna, sms, "delivered")
    assert (len(submitted(testbed)), anna.modem()["state"]) == (4, "ready")


def test_error_transient_is_tried_again_until_the_validity_is_over(make_testbed):
    testbed = make_testbed(1, "--quirk", "error-transient")
    anna, = testbed.start()
    for count in range(3):
        wait_for_state(anna, anna.call("sms.send", to=PHONE, text=str(count)), "delivered")
    assert (submitted(testbed), anna.modem()["sms_today"]) == (["0", "1", "2"], 3)
    configure(testbed, "modem main", validity="1s")
    anna.reload()
    testbed.carrier.order(f"refuse {PHONE} 42")
    wait_for_state(anna, anna.call("sms.send", to=PHONE, text="expires"), "failed")


def test_late_reply_is_credited_to_its_own_message(make_testbed):
    testbed = make_testbed(1)
    impatient(testbed)
    anna, = testbed.start()
    testbed.carrier.order("hold")
    testbed.carrier.order("quirk anna late-reply=2")
    sms = anna.call("sms.send", to=PHONE, text="slow")
    wait_for(lambda: submitted(testbed), "the SMS")
    testbed.carrier.order("quirk anna late-reply off")
    wait_for_state(anna, sms, "sent")
    testbed.carrier.order("release")
    wait_for_state(anna, sms, "delivered")
    assert states(anna, sms) == ["unknown", "sent", "delivered"]


def test_status_report_matching_survives_a_wrap_and_missing_reports(make_testbed):
    testbed = make_testbed(1, "--quirk", "status-report-matching=5")
    anna, = testbed.start()
    texts = [anna.call("sms.send", to=PHONE, text=str(count)) for count in range(11)]
    wait_for_state(anna, texts[-1], "delivered")
    assert [states(anna, sms)[-1] for sms in texts] == (["delivered"] * 4 + ["sent"]) * 2 + [
        "delivered"]


def test_brown_out_is_counted_and_a_hub_is_suggested(make_testbed):
    testbed = make_testbed(1, "--quirk", "brown-out=1")
    anna, = testbed.start()
    for count in range(3):
        wait_for_state(anna, anna.call("sms.send", to=PHONE, text=str(count)), "unknown")
    assert anna.modem()["disconnections"] == 3
    assert "powered USB hub" in anna.log.read_text()
    assert submitted(testbed) == ["0", "1", "2"]


def test_a_crash_before_the_prompt_leaves_no_doubt(make_testbed):
    testbed = make_testbed(1)
    configure(testbed, "node", log_level="debug")
    anna, = testbed.start()
    testbed.carrier.order("quirk anna modem-hang")
    sms = anna.call("sms.send", to=PHONE, text="never offered")
    wait_for(lambda: "> AT+CMGS" in anna.log.read_text(), "the command")
    anna.kill()
    testbed.carrier.order("plug anna")
    anna.start()
    wait_for(lambda: states(anna, sms) == ["sent", "delivered"], "the report")


def test_an_unknown_subscriber_fails_once_another_number_has_been_reached(make_testbed):
    testbed = make_testbed(1)
    anna, = testbed.start()
    testbed.carrier.order("refuse +15550200000 30")
    unknown = anna.call("sms.send", to="+15550200000", text="never")
    wait_for(lambda: len(testbed.carrier.events("refused")) >= 2, "a second attempt")
    assert states(anna, unknown) == []
    anna.call("sms.send", to=PHONE, text="so the SIM is not at fault")
    wait_for_state(anna, unknown, "failed")


def test_a_modem_that_cannot_read_its_store_is_not_ready_and_doctor_says_why(make_testbed):
    testbed = make_testbed(1)
    anna, = testbed.start()
    testbed.carrier.order("quirk anna cpms-three-stores=3")
    testbed.carrier.order(f"text anna {PHONE} kept on the SIM")
    anna.wait_for_modem("failed")
    assert b"failed   receiving     it cannot receive" in anna.gcsctl("doctor").stdout
    testbed.carrier.order("quirk anna cpms-three-stores=1")
    assert anna.wait_for_events("sms")[0]["text"] == "kept on the SIM"


def test_what_is_not_understood_is_handed_over_whole(make_testbed):
    testbed = make_testbed(1, "--quirk", "cdma-pdu")
    anna, = testbed.start()
    testbed.carrier.order(f"text anna {PHONE} a text that is long enough to be misread")
    cdma, = anna.wait_for_events("sms")
    pdu = base64.b64decode(cdma["data"])
    assert ("text" in cdma, "CDMA" in cdma["error"], pdu.hex()[:14], len(pdu)) == (
        False, True, "00000210020207", 65)

    testbed.carrier.order("quirk anna cdma-pdu off")
    # Its length field says one character, and two follow.
    overlong = "00040B915155109999F90008621013210000320200610062"
    testbed.carrier.order(f"inject anna {overlong}")
    short = anna.wait_for_events("sms", 2)[1]
    assert (short["text"], [base64.b64decode(pdu) for pdu in short["overlong_pdus"]]) == (
        "a", [bytes.fromhex(overlong)])


@pytest.mark.parametrize("quirk", ["silent-sms=1", "silent-sms=2"])
def test_a_silent_sms_is_no_text_of_a_person(make_testbed, quirk):
    testbed = make_testbed(1)
    anna, = testbed.start()
    anna.call("group.create", group=GROUP)
    anna.call("group.add_phone", group=GROUP, number=PHONE, name="Pat")
    testbed.carrier.order(f"text anna {PHONE} YES")
    wait_for(lambda: anna.members(GROUP) == ["Pat", "anna"], "the phone")
    testbed.carrier.order(f"quirk anna {quirk}")
    testbed.carrier.order(f"text anna {PHONE} 2 new voicemails")
    signal, = anna.wait_for_events("sms")
    assert ("text" in signal, "error" in signal, heard(anna)) == (False, True, [])


@pytest.mark.parametrize("quirk, text", [
    ("indian-tables=4", "নমস্কার ১২"), ("indian-tables=6", "नमस्ते। OK"),
    ("indian-tables=11", "வணக்கம்"), ("indian-tables=13", "سلام، ۱۲")])
def test_a_text_in_a_national_table_arrives_as_written(make_testbed, quirk, text):
    testbed = make_testbed(1, "--quirk", quirk)
    anna, = testbed.start()
    testbed.carrier.order(f"text anna {PHONE} {text}")
    assert anna.wait_for_events("sms")[0]["text"] == text
    assert "coding 00, header [25 24]" in "".join(anna.call("modem.transcript")["lines"])


def test_a_group_does_without_reports_where_they_are_billed(make_testbed):
    testbed = make_testbed(2, "--quirk", "reports-billed")
    anna, ben = testbed.start()
    wait_for_state(anna, anna.call("sms.send", to=PHONE, text="reported"), "delivered")
    assert sms_count(testbed) == 2

    configure(testbed, "modem main", delivery_reports="no")
    for daemon in (anna, ben):
        daemon.reload()
        daemon.wait_for_modem("ready")
    form_group([anna, ben])
    wait_for_state(anna, send(anna, "acknowledged"), "confirmed")
    settle(testbed)
    assert sms_count(testbed) == len(submitted(testbed)) + 1


def test_a_login_console_is_named_by_setup_and_by_doctor(make_testbed):
    testbed = make_testbed(1, "--quirk", "pi-uart")
    anna, = testbed.daemons
    setup = anna.gcsctl("setup", str(testbed.carrier.folder / "anna"), "--print")
    assert (setup.returncode, b"a login console has this port" in setup.stderr) == (1, True)
    anna.launch()
    anna.wait_for_modem("failed")
    assert b"raspi-config" in anna.gcsctl("doctor").stdout
