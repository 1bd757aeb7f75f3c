"""Budgets, the queue, and who gets to spend."""

import json
import random

import pytest
from helpers import (GROUP, PHONE, catch_up, configure, form_group, gibberish, heard, send, settle,
                     sms_count, states, submitted, wait_for_state)

from tools.testbed import RpcError, wait_for


def budget_states(daemon):
    return [event["state"] for event in daemon.events("budget")]


def out_of_coverage(testbed, daemon):
    testbed.carrier.order(f"coverage {daemon.name} off")
    daemon.wait_for_modem("searching")


@pytest.mark.parametrize("limit", ["sms_per_day", "sms_per_month"])
def test_a_limit_warns_then_holds_and_survives_restarts_and_clock_jumps(
        make_testbed, shifted_clock, limit):
    testbed = make_testbed(1)
    configure(testbed, "modem main", **{limit: 10})
    anna, = testbed.daemons
    shift = shifted_clock(anna)
    testbed.start()
    for count in range(12):
        anna.call("sms.send", to=PHONE, text=str(count))
    wait_for(lambda: budget_states(anna) == ["low", "spent"], "the warning and the end")
    assert [event["sms_today"] for event in anna.events("budget")] == [7, 9]
    for text in ("the last", "one too many"):
        anna.call("sms.send", to="+15550200000", text=text, urgent=True)
    wait_for(lambda: "the last" in submitted(testbed), "the urgent SMS")

    for days in (1, 40, -400):
        shift(days * 86400)
        anna.kill()
        anna.start()
        assert anna.modem()["sms_left"] == 0
    assert (sms_count(testbed), budget_states(anna)) == (10, ["low", "spent"])

    configure(testbed, "modem main", **{limit: 100})
    anna.reload()
    wait_for(lambda: submitted(testbed)[10:] == ["one too many", "9", "10", "11"], "the rest")
    assert budget_states(anna)[-1] == "available"


def test_a_text_is_never_cut_off_and_does_not_hold_shorter_ones_to_others(make_testbed):
    testbed = make_testbed(1)
    configure(testbed, "modem main", sms_per_day=3)
    anna, = testbed.start()
    with pytest.raises(RpcError, match="needs 4 SMS"):
        anna.call("sms.send", to=PHONE, text="x" * 500)
    for _ in range(2):
        held = anna.call("sms.send", to=PHONE, text="x" * 200)
    wait_for(lambda: "held" in budget_states(anna), "the hold")
    wait_for_state(anna, anna.call("sms.send", to="+15550200000", text="short"), "delivered")
    assert sms_count(testbed) == 3
    assert [item["id"] for item in anna.call("queue.list")["items"]] == [held["id"]]


def test_a_begun_text_keeps_its_share_and_one_that_no_day_can_pay_for_fails(make_testbed):
    testbed = make_testbed(1)
    configure(testbed, "modem main", sms_per_day=4, pace="1h")
    anna, = testbed.start()
    begun = anna.call("sms.send", to=PHONE, text="x" * 400)
    wait_for(lambda: submitted(testbed), "its first part")
    urgent = anna.call("sms.send", to="+15550200000", text="u" * 400, urgent=True)
    configure(testbed, "modem main", pace="0s")
    anna.reload()
    wait_for_state(anna, begun, "delivered")
    assert sms_count(testbed) == 3

    configure(testbed, "modem main", sms_per_day=0)
    anna.reload()
    wait_for(lambda: budget_states(anna)[-1] == "spent", "the new limit")
    assert states(anna, urgent) == []
    configure(testbed, "modem main", sms_per_day=2)
    anna.reload()
    wait_for_state(anna, urgent, "failed")
    assert "needs 3 SMS" in anna.events("delivery")[-1]["reason"]


@pytest.mark.parametrize("name", ["anna", "a" * 64])
def test_the_reserve_keeps_a_node_up_and_its_last_sms_say_that_it_is_away(make_testbed, name):
    testbed = make_testbed(3)
    configure(testbed, "timers", heartbeat="1s", sms_delay="500ms")
    anna, ben, abroad = testbed.daemons
    anna.settings["node"]["name"] = name
    # It has no limit, and is of no use to the group.
    abroad.settings["modem main"]["allowed_prefixes"] = "+49"
    testbed.give_modem(anna, abroad)
    anna.settings["modem main"].update(sms_per_day=30, reserve="20%")
    testbed.start()
    anna.call("group.create", group=GROUP, invite=[ben.number])
    ben.wait_for_events("invitation")
    ben.call("group.accept", group=GROUP)
    wait_for(lambda: len(ben.members(GROUP)) == 2, "the group")
    with pytest.raises(RpcError, match="would cost 4[0-9] SMS") as refusal:
        send(anna, random.Random(1).randbytes(4096))
    assert refusal.value.code == -32004

    texts = [f"{count} " + gibberish(500) for count in range(6)]
    for text in texts:
        send(anna, text)
    wait_for(lambda: any("away_for" in member for member in
                         ben.call("group.show", group=GROUP)["members"]), "word of the absence")
    assert (budget_states(anna), sms_count(testbed, anna)) == (["low", "held", "spent"], 27)
    assert anna.modem()["sms_left_for_urgent"] == 3
    spent = {row["purpose"]: row["sms"] for row in anna.call("usage")["usage"]}
    assert sum(spent.values()) == 27 and spent["message"] <= 20 and spent["heartbeat"] >= 2
    assert all(member["status"] != "down" for view in ben.events("view")
               for member in view["members"])

    anna.settings["modem main"]["sms_per_day"] = 1000
    anna.reload()
    wait_for(lambda: heard(ben) == texts, "the held messages")
    wait_for(lambda: not any("away_for" in member for member in
                             ben.call("group.show", group=GROUP)["members"]), "the return")


def test_pacing_spaces_sms_out(make_testbed):
    testbed = make_testbed(1)
    configure(testbed, "modem main", pace="1h")
    anna, = testbed.start()
    first, second = (anna.call("sms.send", to=PHONE, text=text) for text in ("one", "two"))
    wait_for_state(anna, first, "delivered")
    anna.kill()
    anna.start()
    testbed.carrier.order(f"text anna {PHONE} the modem has had its turn")
    anna.wait_for_events("sms")
    assert submitted(testbed) == ["one"]
    configure(testbed, "modem main", pace="50ms")
    anna.reload()
    wait_for_state(anna, second, "delivered")


def test_nothing_goes_to_a_number_outside_the_allowed_prefixes(make_testbed):
    testbed = make_testbed(3)
    anna, ben, cara = testbed.daemons
    anna.settings["modem main"]["allowed_prefixes"] = f"{ben.number}, +49"
    testbed.start()
    for method, parameters in [("sms.send", {"to": "+9000000000", "text": "premium"}),
                               ("sms.send", {"to": "22122", "text": "short code"}),
                               ("group.create", {"group": "g", "invite": [cara.number]}),
                               ("group.join", {"group": "g", "via": [cara.number]})]:
        with pytest.raises(RpcError, match="allowed_prefixes"):
            anna.call(method, **parameters)
    form_group([ben, anna, cara])
    send(anna, "for whom I may")
    ben.wait_for_events("message")
    catch_up(testbed, anna)
    assert {sms["to"] for sms in testbed.carrier.events("submitted")
            if sms["from"] == anna.number} == {ben.number}

    out_of_coverage(testbed, anna)
    queued = anna.call("sms.send", to="+491705550101", text="allowed so far")
    anna.settings["modem main"]["allowed_prefixes"] = ben.number
    anna.reload()
    wait_for_state(anna, queued, "failed")


def test_nothing_that_a_stranger_sends_costs_anything(make_testbed):
    testbed = make_testbed(3)
    configure(testbed, "timers", sms_delay="1m")
    anna, ben, stranger = testbed.start()
    form_group([anna, ben])
    settle(testbed)
    before = sms_count(testbed, anna)
    for count in range(5):
        stranger.call("group.create", group=f"spam {count}", invite=[anna.number])
    stranger.call("group.join", group=GROUP, via=[anna.number])
    for sms in testbed.carrier.events("delivered"):
        testbed.carrier.order(f"inject anna {sms['pdu']}")
    for text in ("STOP", "HELP", "=" + "oA" * 40, "x" * 1000):
        testbed.carrier.order(f"text anna {PHONE} {text}")
    anna.wait_for_events("join_request")
    settle(testbed)
    assert sms_count(testbed, anna) == before


def test_an_urgent_message_overtakes_other_groups_and_plain_sms_but_not_its_own(make_testbed):
    testbed = make_testbed(2)
    configure(testbed, "timers", sms_delay="1m")
    anna, ben = testbed.start()
    for group in ("readings", "alarms"):
        form_group([anna, ben], group)
    settle(testbed)
    out_of_coverage(testbed, anna)
    before = len(submitted(testbed))
    for count in range(3):
        send(anna, f"reading {count} " + gibberish(200), "readings")
        anna.call("sms.send", to=PHONE, text=f"plain {count}")
    send(anna, "earlier", "alarms")
    assert anna.gcsctl("send", "alarms", "fire", "--urgent").returncode == 0
    anna.call("sms.send", to=PHONE, text="plain fire", urgent=True)
    testbed.carrier.order("coverage anna on")
    ben.wait_for_events("message", 5)
    assert heard(ben)[:2] == ["earlier", "fire"]
    first, second = submitted(testbed)[before:][:2]
    assert (first, second[0]) == ("plain fire", "=")


def test_the_queue_is_listed_and_cancelled(make_testbed):
    testbed = make_testbed(2)
    anna, ben = testbed.start()
    form_group([anna, ben])
    settle(testbed)
    out_of_coverage(testbed, anna)
    plain = anna.call("sms.send", to=PHONE, text="withdrawn")
    kept, withdrawn, last = (send(anna, text) for text in ("kept", "withdrawn", "last"))
    listing = anna.gcsctl("queue").stdout.decode()
    assert [line.split()[:2] for line in listing.splitlines()[1:]] == [
        [plain["id"], PHONE], *([message["id"], "[pumps]"] for message in (kept, withdrawn, last))]
    for message in (plain, withdrawn):
        assert anna.gcsctl("queue", "cancel", message["id"]).returncode == 0
        assert states(anna, message) == ["failed"]
    assert anna.gcsctl("queue", "cancel", plain["id"]).returncode == 1
    assert anna.gcsctl("queue", "cancel").returncode == 2

    testbed.carrier.order("coverage anna on")
    wait_for(lambda: heard(ben) == ["kept", "last"], "the rest")
    assert ben.events("gap")[0]["count"] == 1
    out_of_coverage(testbed, anna)
    ids = [anna.call("sms.send", to=PHONE, text="withdrawn")["id"], send(anna, "withdrawn")["id"]]
    assert json.loads(anna.gcsctl("--json", "queue", "cancel", "--all").stdout)["cancelled"] == ids
    assert "withdrawn" not in submitted(testbed)


def test_usage_is_charted_by_purpose_and_matches_the_bill(make_testbed):
    testbed = make_testbed(2)
    configure(testbed, "timers", sms_delay="1m")
    anna, ben = testbed.start()
    form_group([anna, ben])
    settle(testbed)
    send(anna, "hello")
    anna.call("sms.send", to=PHONE, text="x" * 200)
    settle(testbed)
    spent = {row["purpose"]: row["sms"] for row in anna.call("usage", days=1)["usage"]}
    assert (spent["message"], spent["plain"]) == (1, 2)
    assert sum(spent.values()) == sms_count(testbed, anna)
    assert "  #==+" in anna.gcsctl("usage").stdout.decode()
