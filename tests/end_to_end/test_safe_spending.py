"""What keeps a bill small, and an alarm quick, when the user has configured nothing."""

import json

import pytest
from helpers import (GROUP, PHONE, catch_up, configure, form_group, heard, send, settle,
                     sms_count, states, submitted, wait_for_state)
from terminal import Terminal

from tools.testbed import RpcError, wait_for, wait_for_view

OTHER_PHONE = "+15550190001"


def set_limit(daemon, sms_per_day):
    daemon.settings["modem main"]["sms_per_day"] = sms_per_day
    daemon.reload()


def with_a_phone(make_testbed):
    testbed = make_testbed(2)
    configure(testbed, "timers", sms_delay="1m")
    anna, ben = testbed.start()
    form_group([anna, ben])
    anna.call("group.add_phone", group=GROUP, number=OTHER_PHONE, name="maria")
    testbed.carrier.order(f"text anna {OTHER_PHONE} yes")
    wait_for(lambda: "maria" in ben.members(GROUP), "the phone to be in")
    settle(testbed)
    return testbed, anna, ben


def use_up_budget(daemon):
    """Leaves the reserves of a limit of 100."""
    set_limit(daemon, 100)
    for _ in range(daemon.modem()["sms_left_for_messages"]):
        daemon.call("sms.send", to=PHONE, text="filler")
    wait_for(lambda: daemon.call("status")["queue"] == 0, "an empty queue")
    assert daemon.modem()["budget"] == "held"


def copies(testbed):
    return [sms["text"] for sms in testbed.carrier.events("submitted")
            if sms["to"] == OTHER_PHONE and ": " in sms["text"][:7]]


def test_a_modem_has_limits_unless_it_is_told_otherwise(make_testbed):
    testbed = make_testbed(1)
    anna, = testbed.daemons
    del anna.settings["modem main"]["sms_per_day"], anna.settings["modem main"]["sms_per_month"]
    testbed.start()
    assert (anna.modem()["sms_per_day"], anna.modem()["sms_per_month"]) == (200, 3000)
    set_limit(anna, "Unlimited")
    assert (anna.modem()["sms_per_day"], anna.modem()["sms_left"]) == (None, 3000)
    with pytest.raises(RpcError, match="or 'unlimited'"):
        set_limit(anna, "none")


def test_fire_overtakes_the_alerts_that_have_used_up_the_budget(make_testbed):
    testbed, anna, ben = with_a_phone(make_testbed)
    set_limit(anna, 200)
    alerts = [f"flap {count}" for count in range(260)]
    for alert in alerts:
        send(anna, alert)
    wait_for(lambda: anna.modem()["budget"] == "held", "the hold")
    alerts.append("one more")
    send(anna, alerts[-1])

    fire = send(anna, "FIRE", urgent=True)
    wait_for(lambda: "FIRE" in heard(ben) and "anna: FIRE" in copies(testbed), "the alarm")
    assert "one more" not in heard(ben) and "anna: one more" not in copies(testbed)
    assert sms_count(testbed, anna) < 200

    set_limit(anna, "unlimited")
    wait_for(lambda: len(heard(ben)) == len(alerts) + 1, "the rest")
    assert [text for text in heard(ben) if text != "FIRE"] == alerts
    assert ben.events("gap") == []
    anna.call("message.status", id=fire["id"], ask=True)
    wait_for_state(anna, fire, "confirmed")


def test_another_members_urgent_message_reaches_the_phones_of_a_host_out_of_money(make_testbed):
    testbed, anna, ben = with_a_phone(make_testbed)
    use_up_budget(anna)
    send(ben, "ordinary")
    send(ben, "FIRE", urgent=True)
    wait_for(lambda: copies(testbed), "a copy")
    assert copies(testbed) == ["ben: FIRE"]


def test_what_has_expired_does_not_leave_when_the_budget_is_renewed(make_testbed):
    testbed, anna, ben = with_a_phone(make_testbed)
    in_time = send(anna, "in time", expires_in="1h")
    wait_for_state(anna, in_time, "delivered")
    settle(testbed)
    use_up_budget(anna)
    stale = send(anna, "stale", expires_in="300ms")
    stale_sms = anna.call("sms.send", to=PHONE, text="stale", expires_in="300ms")
    send(anna, "still good", expires_in="1h")
    anna.kill()
    anna.start()
    wait_for(lambda: states(anna, stale) == ["failed", "failed"], "the expiry")
    wait_for_state(anna, stale_sms, "failed")
    assert anna.events("delivery")[-1].get("reason", "it has expired") == "it has expired"

    set_limit(anna, "unlimited")
    wait_for(lambda: len(heard(ben)) == len(copies(testbed)) == 2, "the other message")
    assert heard(ben) == ["in time", "still good"]
    assert not any("stale" in text for text in submitted(testbed) if text[0] != "=")
    for wrong in ("0s", "400d", "soon"):
        with pytest.raises(RpcError, match="expires_in"):
            send(anna, "never", expires_in=wrong)


def test_a_plain_sms_takes_a_key_and_a_dry_run(make_testbed):
    testbed = make_testbed(1)
    anna, = testbed.start()
    assert anna.call("sms.send", to=PHONE, text="x" * 200, key="k", dry_run=True) == {
        "id": None, "parts": 2}
    assert anna.gcsctl("sms", "send", PHONE, "hello", "--dry-run").stdout == (
        b"This would cost 1 SMS.\n")
    first = anna.call("sms.send", to=PHONE, text="once", key="k")
    wait_for_state(anna, first, "delivered")
    anna.kill()
    anna.start()
    repeat = anna.gcsctl("--json", "sms", "send", PHONE, "twice", "--key", "k")
    assert json.loads(repeat.stdout) == first
    catch_up(testbed, anna)
    assert submitted(testbed) == ["once"]


@pytest.mark.parametrize("way", ["invitation", "invitation of a trusted node", "ticket"])
def test_a_short_heartbeat_needs_consent(make_testbed, way):
    testbed = make_testbed(2)
    anna, ben = testbed.start()
    if "trusted" in way:
        ben.settings["trust"] = {"key": anna.call("status")["node"]["key"]}
        ben.reload()
    anna.call("group.create", group=GROUP, heartbeat="1s",
              invite=[] if way == "ticket" else [ben.number])
    if way == "ticket":
        words = ["group", "join", anna.call("group.ticket", group=GROUP)["ticket"]]
    else:
        assert ben.wait_for_events("invitation")[0]["heartbeat"] == "1s"
        assert b"86400 SMS a day" in ben.gcsctl("status").stdout
        words = ["group", "accept", GROUP]
    for too_little in ([], ["--heartbeat", "2s"]):
        refusal = ben.gcsctl(*words, *too_little)
        assert (refusal.returncode, b"86400 SMS a day" in refusal.stderr) == (1, True)
    catch_up(testbed, ben)
    assert sms_count(testbed, ben) == 0
    assert ben.gcsctl(*words, "--heartbeat", "1s").returncode == 0
    wait_for_view(GROUP, [anna, ben])


def test_a_node_that_learns_of_a_short_heartbeat_from_its_welcome_leaves_again(make_testbed):
    testbed = make_testbed(2)
    anna, ben = testbed.start()
    anna.call("group.create", group=GROUP, heartbeat="1m")
    for attempt, consent in enumerate([{}, {"heartbeat": "1m"}], start=1):
        ben.call("group.join", group=GROUP, via=[anna.number], **consent)
        anna.wait_for_events("join_request", attempt)
        anna.call("group.approve", group=GROUP, member="ben")
        if not consent:
            assert "1440 SMS a day" in ben.wait_for_events("join_expired")[0]["reason"]
            wait_for(lambda: anna.members(GROUP) == ["anna"], "the leave")
    wait_for_view(GROUP, [anna, ben])


def test_gcsctl_says_why_a_message_cannot_leave(make_testbed):
    testbed = make_testbed(1)
    anna, = testbed.start()

    def remark(*words):
        done = anna.gcsctl(*words)
        assert (done.returncode, done.stdout[:6]) == (0, b"Queued")
        return done.stderr.decode()

    assert remark("sms", "send", PHONE, "hello") == ""
    anna.call("group.create", group=GROUP)
    assert "no recipient" in remark("send", GROUP, "anybody?")
    catch_up(testbed, anna)
    set_limit(anna, 1)
    assert "the budget has 0 SMS left" in remark("sms", "send", PHONE, "hello")
    testbed.carrier.order("unplug anna")
    anna.wait_for_modem("absent")
    assert "the modem 'main' is absent" in remark("sms", "send", PHONE, "hello")


def test_gcsctl_tells_a_high_price_first_and_asks_on_a_terminal(make_testbed):
    testbed = make_testbed(1)
    anna, = testbed.start()
    numbers = [f"+155502{index:05}" for index in range(99)]
    price = anna.call("group.create", group=GROUP, invite=numbers, dry_run=True)
    assert price["group_sms"] == pytest.approx(3861, rel=0.1)
    with Terminal(anna) as terminal:
        terminal.run("gcsctl", "group", "create", GROUP, *numbers)
        terminal.wait_for(f"about {price['group_sms']} SMS")
        terminal.wait_for("Go on?")
        terminal.say("n")
        terminal.wait_for("nothing has been sent")
    assert (anna.call("group.list")["groups"], sms_count(testbed)) == ([], 0)

    by_script = anna.gcsctl("group", "create", GROUP, "--heartbeat", "1s")
    assert (by_script.returncode, b"86400 SMS a day" in by_script.stderr) == (0, True)
    assert b"about 53 SMS" in anna.gcsctl("sms", "send", PHONE, "x" * 8000).stderr


def test_the_delay_of_a_slow_carrier_is_learned_and_shown(make_testbed):
    testbed = make_testbed(2, "--delay", "600ms")
    configure(testbed, "timers", sms_delay="100ms")
    anna, ben = testbed.start()
    assert b"100ms, as configured" in anna.gcsctl("status").stdout
    form_group([anna, ben])

    def has_learned():
        wait_for_state(anna, send(anna, "how long?"), "delivered")
        return anna.call("status")["sms_delay"]["learned"] != "100ms"

    wait_for(has_learned, "a longer delay")
    for command in ("status", "doctor"):
        assert b"learned; 100ms is configured" in anna.gcsctl(command).stdout


def test_peers_keep_to_the_number_that_a_nodes_sms_come_from(make_testbed):
    testbed = make_testbed(2)
    anna, ben = testbed.start()
    form_group([anna, ben])
    ben.settings["modem main"]["number"] = PHONE
    ben.reload()
    wait_for(lambda: PHONE in [member["address"] for member in anna.events("view")[-1]["members"]],
             "word of the mistyped number")
    send(anna, "still there?")
    ben.wait_for_events("message")
    assert PHONE not in submitted(testbed, "to")
