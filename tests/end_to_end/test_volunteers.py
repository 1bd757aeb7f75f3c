"""A coordinator and the people on phones: announcements, private talk, roles and languages."""

import json

import pytest
from helpers import (GROUP, catch_up, configure, form_group, heard, output_of, send, settle,
                     sms_count, wait_for_state)
from test_phones import MARIA, add_phone, inbox, texts

from tools.testbed import RpcError, wait_for


def roles(daemon):
    return {member["name"]: member["role"]
            for member in daemon.call("group.show", group=GROUP)["members"]}


def test_forty_volunteers_cost_forty_sms_and_one_reply_costs_one(make_testbed):
    testbed = make_testbed(1)
    configure(testbed, "node", country="GB")
    configure(testbed, "modem main", sms_per_day=200)
    anna, = testbed.start()
    numbers = {f"Helper {index}": f"+4477009001{index:02}" for index in range(40)}
    rows = "".join(f"{name};{number[3:]}\r\n" for name, number in numbers.items())
    output_of(anna, "group", "create", GROUP, "--announce")
    output_of(anna, "contact", "import", "-", "--group", GROUP, "--consented",
              given=f"\ufeffVolunteers;\r\n;\r\nFull name;Mobile\r\n{rows}".encode())
    catch_up(testbed, anna)
    assert sms_count(testbed) == 40
    assert " 41 members" in output_of(anna, "log", GROUP, "--type", "view", "-n", "1")

    question = json.loads(output_of(anna, "--json", "send", GROUP, "Who", "can", "come?"))
    catch_up(testbed, anna)
    *early, last = numbers.values()
    for number in early:
        texts(testbed, number, anna, "Yes")
    anna.wait_for_events("message", 40)
    wait_for(lambda: output_of(anna, "receipts", question["id"]).count("delivered") == 40, "all")
    receipts = output_of(anna, "receipts", question["id"]).splitlines()
    assert receipts[-1] == "39 of 40 have answered."
    assert [line.split()[:2] for line in receipts[1:-1] if "answered" not in line] == [
        ["Helper", "39"]]
    texts(testbed, last, anna, "Only on Sunday")
    answers = anna.wait_for_events("message", 41)[1:]
    catch_up(testbed, anna)
    assert all(answer["private"] for answer in answers)
    assert (question["sms"], sms_count(testbed)) == (40, 80)

    output_of(anna, "send", GROUP, "--to", "helper 39", "Sunday", "is", "fine", "--wait")
    catch_up(testbed, anna)
    assert (inbox(testbed, last)[-1], sms_count(testbed)) == ("anna (private): Sunday is fine", 81)
    status = anna.call("message.status", id=question["id"])
    assert status["recipients"][-1]["answer"]["text"] == "Only on Sunday"


def test_an_answer_counts_for_the_last_message_that_its_author_was_sent(make_testbed):
    anna, ben, cara = daemons = make_testbed(3).start()
    form_group(daemons)
    first = send(anna, "Who comes?")
    second = send(anna, "And you?", to=["ben"])
    ben.wait_for_events("message", 2)
    for node in (ben, cara):
        send(node, "Me")
    anna.wait_for_events("message", 4)
    assert [[each["member"]["name"] for each in anna.call("message.status", id=sent["id"])[
        "recipients"] if each.get("answered")] for sent in (first, second)] == [["cara"], ["ben"]]


@pytest.mark.parametrize("mode", ["open", "strict"])
def test_a_private_message_costs_one_sms_and_is_confirmed(make_testbed, mode):
    testbed = make_testbed(3)
    configure(testbed, "timers", sms_delay="1m")
    anna, ben, cara = daemons = testbed.start()
    form_group(daemons, mode=mode)
    ben.call("contact.set", name="the nurse", number=cara.number)
    settle(testbed)
    before = sms_count(testbed)
    message = send(ben, "for you", to=["the nurse"])
    wait_for_state(ben, message, "delivered")
    settle(testbed)
    assert (message["sms"], sms_count(testbed) - before) == (1, 1)
    event, = cara.events("message")
    assert (event["private"], [member["name"] for member in event["to"]]) == (True, ["cara"])
    assert "ben (private, to cara): for you" in output_of(cara, "log", GROUP)

    ben.call("message.status", id=message["id"], ask=True)
    wait_for_state(ben, message, "confirmed")
    send(ben, "for all")
    assert anna.wait_for_events("message")[0]["private"] is False
    assert (heard(anna), anna.events("gap")) == (["for all"], [])
    for recipients in ([], ["nobody"], ["ben"]):
        with pytest.raises(RpcError):
            send(ben, "for whom?", to=recipients)


def test_chat_writes_in_private(make_testbed):
    anna, ben, cara = daemons = make_testbed(3).start()
    form_group(daemons)
    output_of(anna, "chat", GROUP, given=b'/msg ben psst\n/msg "cara" you too\nhello\n')
    for node, expected in ((ben, "psst"), (cara, "you too")):
        node.wait_for_events("message", 2)
        assert heard(node) == [expected, "hello"]


def test_roles_are_kept_and_the_group_can_be_handed_on(make_testbed):
    anna, ben, cara = daemons = make_testbed(3).start()
    form_group(daemons, announce=True)
    refusal = ben.gcsctl("group", "remove", GROUP, "cara")
    assert refusal.returncode == 1 and b"ask anna" in refusal.stderr
    assert "It is private, for anna." in output_of(ben, "send", GROUP, "a reader's word")
    assert anna.wait_for_events("message")[0]["private"]

    assert "owner" in output_of(anna, "group", "set-role", GROUP, "ben", "owner")
    for node in daemons:
        wait_for(lambda: roles(node) == {"anna": "admin", "ben": "owner", "cara": "reader"}, "ben")
        node.kill()
        node.start()
    send(ben, "the owner's word")
    cara.wait_for_events("message")
    assert heard(cara) == ["the owner's word"]
    ben.call("group.remove", group=GROUP, member="anna")
    wait_for(lambda: cara.members(GROUP) == ["ben", "cara"], "the removal")


def test_phrases_follow_the_contact_the_node_and_the_operator(make_testbed):
    testbed = make_testbed(1)
    anna, = testbed.daemons
    anna.settings["phones"] = {"language": "fr"}
    anna.settings["phrases fr"] = {"welcome": "Salut, voici {group}"}
    testbed.start()
    anna.call("group.create", group=GROUP)
    add_phone(testbed, anna, MARIA, "maria")
    assert inbox(testbed, MARIA)[1] == "Salut, voici pumps"
    anna.call("contact.set", name="juan", number="+525555550101", language="es")
    anna.call("group.add_phone", group=GROUP, number="juan")
    texts(testbed, "+5215555550101", anna, "Sí")
    wait_for(lambda: len(inbox(testbed, "+525555550101")) == 2, "the welcome")
    assert inbox(testbed, "+525555550101")[1].startswith("Ya eres parte de pumps.")

    for section, values, cause in (("phrases fr", {"welcome": "{grupo}"}, "has {grupo}"),
                                   ("phrases fr", {"welcom": "x"}, "no key 'welcom'"),
                                   ("phones", {"language": "xx"}, "no phrases in the language")):
        good, anna.settings[section] = anna.settings[section], values
        with pytest.raises(RpcError, match=cause):
            anna.reload()
        anna.settings[section] = good


def test_a_refused_invitation_shows_as_failed(make_testbed):
    testbed = make_testbed(2)
    anna, ben = testbed.start()
    for number in (MARIA, ben.number):
        testbed.carrier.order(f"refuse {number} 1")
    anna.call("group.create", group=GROUP, invite=[ben.number])
    assert "maria" in output_of(anna, "group", "add-phone", GROUP, MARIA, "maria")
    anna.wait_for_events("invitation_failed", 2)
    assert anna.call("group.show", group=GROUP)["invited"] == []
    assert output_of(anna, "group", "show", GROUP).count("invitation failed") == 2
    assert f"the invitation of maria at {MARIA} has failed" in output_of(anna, "log", GROUP)


def test_a_ticket_can_be_withdrawn_by_its_text_or_its_id(make_testbed):
    testbed = make_testbed(2)
    anna, ben = testbed.start()
    anna.call("group.create", group=GROUP)
    tickets = [anna.call("group.ticket", group=GROUP)["ticket"] for _ in range(2)]
    left, = anna.call("group.remove", group=GROUP, member=tickets[0])["tickets"]
    assert f"ticket {left['id']}" in output_of(anna, "group", "show", GROUP)
    assert "tickets" not in anna.call("group.remove", group=GROUP, member=left["id"])
    ben.call("group.join", ticket=tickets[1])
    settle(testbed)
    assert anna.members(GROUP) == ["anna"]


def test_a_new_group_says_whom_it_waits_for(make_testbed):
    testbed = make_testbed(3)
    configure(testbed, "timers", sms_delay="10m")
    anna, ben, cara = testbed.start()
    anna.call("group.create", group=GROUP, invite=[ben.number, cara.number])
    ben.wait_for_events("invitation")
    ben.call("group.accept", group=GROUP)
    wait_for(lambda: "Those who have accepted wait" in output_of(anna, "group", "show", GROUP),
             "the notice")
    output_of(anna, "send", GROUP, "hello", "--wait")
    assert ben.wait_for_events("message")[0]["text"] == "hello"


def test_a_declined_invitation_is_in_the_log(make_testbed):
    testbed = make_testbed(1)
    anna, = testbed.start()
    anna.call("group.create", group=GROUP)
    anna.call("group.add_phone", group=GROUP, number=MARIA, name="maria")
    texts(testbed, MARIA, anna, "No thanks")
    assert anna.wait_for_events("invitation_failed")[0]["reason"] == "the phone has declined it"
