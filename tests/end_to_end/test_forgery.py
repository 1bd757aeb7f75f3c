"""What somebody who can read and forge SMS achieves."""

from helpers import GROUP, catch_up, configure, form_group, heard, send, settle, sms_count

from tools.testbed import wait_for

GROUP_EVENTS = ("message", "view", "invitation", "join_request", "key_changed", "gap")


def test_forged_altered_and_replayed_packets_change_nothing(make_testbed):
    testbed = make_testbed(3)
    configure(testbed, "timers", sms_delay="1m")
    anna, ben, cara = daemons = testbed.start()
    form_group(daemons)
    send(anna, "open the valve")
    send(ben, "it is open")
    cara.call("group.leave", group=GROUP)
    settle(testbed)
    recorded = testbed.carrier.events("delivered")
    envelope = [sms["text"] for sms in testbed.carrier.events("submitted")
                if (sms["from"], sms["to"]) == (anna.number, ben.number)][-1]
    ben.kill()
    ben.start()
    before = [daemon.events(*GROUP_EVENTS) for daemon in daemons], sms_count(testbed)

    for daemon in daemons:
        for sms in recorded:
            testbed.carrier.order(f"inject {daemon.name} {sms['pdu']}")
    for place in range(1, len(envelope)):
        altered = envelope[:place] + ("A" if envelope[place] != "A" else "B") + envelope[place + 1:]
        testbed.carrier.order(f"text ben {anna.number} {altered}")
    for forged in (envelope[:-8], envelope + "AAAA", envelope[:17] + "Q" * 60):
        testbed.carrier.order(f"text ben {anna.number} {forged}")
    settle(testbed)

    assert ([daemon.events(*GROUP_EVENTS) for daemon in daemons], sms_count(testbed)) == before
    send(anna, "close it")
    wait_for(lambda: heard(ben, anna) == ["open the valve", "close it"], "the real message")


def test_the_sender_number_is_not_what_counts(make_testbed):
    testbed = make_testbed(2)
    anna, ben = testbed.start()
    form_group([anna, ben])
    settle(testbed)
    testbed.carrier.order("loss 1")
    so_far = len(testbed.carrier.events("submitted"))
    send(anna, "by another route")
    envelope = wait_for(lambda: testbed.carrier.events("submitted")[so_far:], "the SMS")[0]["text"]
    testbed.carrier.order(f"text ben Somebody {envelope}")
    assert ben.wait_for_events("message")[0]["from"]["address"] == anna.number


def test_what_only_looks_like_a_packet_is_not_lost(make_testbed):
    testbed = make_testbed(1)
    configure(testbed, "timers", heartbeat="100ms", sms_delay="10ms")
    anna, = testbed.start()
    text = "=o" + "A" * 59
    testbed.carrier.order(f"text anna +15550100009 {text}")
    wait_for(lambda: text in [event["text"] for event in anna.events("sms")], "the SMS")
    catch_up(testbed, anna)
    assert sms_count(testbed) == 0
