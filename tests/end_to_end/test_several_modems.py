"""A node with two modems, or with a new SIM."""

from collections import Counter

import pytest
from helpers import (GROUP, PHONE, configure, form_group, gibberish, heard, send, settle, states,
                     submitted, wait_for_state)

from tools.testbed import wait_for


def with_two_modems(make_testbed, count, *options):
    testbed = make_testbed(count + 1, *options)
    spare = testbed.daemons[-1]
    testbed.give_modem(testbed.daemons[0], spare)
    return testbed, spare


def address_of(member, at):
    entry = next(any for any in at.call("group.show", group=GROUP)["members"]
                 if any["name"] == member.name)
    return [entry["address"], *entry.get("other_numbers", [])]


def test_both_modems_send_at_once_and_each_recipient_keeps_its_order(make_testbed):
    testbed, spare = with_two_modems(make_testbed, 1, "--submit-time", "100ms")
    anna, = testbed.start()
    for count in range(20):
        anna.call("sms.send", to=f"+1555020000{count % 4}", text=f"{count:02}")
    wait_for(lambda: len(submitted(testbed)) == 20, "all to leave")
    assert min(Counter(submitted(testbed, "from"))[number]
               for number in (anna.number, spare.number)) >= 5
    for recipient in set(submitted(testbed, "to")):
        texts = [sms["text"] for sms in testbed.carrier.events("submitted")
                 if sms["to"] == recipient]
        assert texts == sorted(texts)


def test_a_preferred_modem_is_used_until_it_is_spent(make_testbed):
    testbed, spare = with_two_modems(make_testbed, 1)
    spare.settings["modem main"].update(preferred_prefixes="+49", sms_per_day=2)
    anna, = testbed.start()
    for number in (PHONE, "+491705550101", "+491705550101", "+491705550101"):
        wait_for_state(anna, anna.call("sms.send", to=number, text="hello"), "sent")
    assert submitted(testbed, "from") == [anna.number, spare.number, spare.number, anna.number]


@pytest.mark.parametrize("fault", ["unplug anna", "quirk anna error-needs-operator=500"])
def test_a_long_text_whose_modem_fails_half_way_arrives_whole_and_in_its_turn(make_testbed, fault):
    testbed, spare = with_two_modems(make_testbed, 2)
    anna, ben = testbed.daemons
    anna.settings["modem main"].update(preferred_prefixes="+1", pace="1h")
    testbed.start()
    long = anna.call("sms.send", to=ben.number, text="x" * 400)
    anna.call("sms.send", to=ben.number, text="after it")
    wait_for(lambda: submitted(testbed), "the first part")
    testbed.carrier.order(fault)
    anna.settings["modem main"]["pace"] = "0s"
    anna.reload()
    assert [(sms["from"], sms["text"]) for sms in ben.wait_for_events("sms", 2)] == [
        (spare.number, "x" * 400), (spare.number, "after it")]
    wait_for(lambda: states(anna, long)[-1:] == ["delivered"], "the report")


def test_a_small_budget_is_not_called_held_while_another_modem_pays(make_testbed):
    testbed, spare = with_two_modems(make_testbed, 1)
    spare.settings["modem main"]["sms_per_day"] = 2
    anna, = testbed.start()
    wait_for_state(anna, anna.call("sms.send", to=PHONE, text="x" * 400), "delivered")
    assert anna.events("budget") == []


def test_peers_learn_both_numbers_and_turn_to_the_one_that_works(make_testbed):
    testbed, spare = with_two_modems(make_testbed, 3)
    configure(testbed, "timers", sms_delay="300ms")
    anna, ben, cara = testbed.start()
    form_group([ben, anna, cara])
    assert address_of(anna, at=cara) == [anna.number, spare.number]

    texts = [f"{count} " + gibberish(300) for count in range(8)]
    for count, text in enumerate(texts):
        if count == 4:
            testbed.carrier.order("unplug anna")
        send(anna, text)
        send(cara, text)
    for listener in (anna, ben, cara):
        listener.wait_for_events("message", 16)
        assert heard(listener, anna) == heard(listener, cara) == texts
        assert listener.members(GROUP) == ["anna", "ben", "cara"]
    wait_for(lambda: address_of(anna, at=ben) == [spare.number, anna.number], "the news")


def test_a_new_sim_and_a_new_name_keep_the_identity_and_the_groups(make_testbed):
    testbed = make_testbed(2)
    anna, ben = testbed.daemons
    del anna.settings["modem main"]["number"]
    form_group(testbed.start())
    settle(testbed)
    identity = anna.call("status")["node"]["id"]

    anna.stop()
    testbed.carrier.order("sim anna +15550100777")
    anna.start()
    wait_for(lambda: address_of(anna, at=ben) == ["+15550100777"], "the new number")
    send(ben, "to the new SIM")
    assert anna.wait_for_events("message")[0]["text"] == "to the new SIM"

    anna.settings["node"]["name"] = "annex"
    anna.reload()
    wait_for(lambda: ben.members(GROUP) == ["annex", "ben"], "the new name")
    assert (anna.call("status")["node"]["id"], ben.events("key_changed")) == (identity, [])
