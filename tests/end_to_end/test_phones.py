"""Ordinary phones as members."""

import pytest
from helpers import GROUP, catch_up, configure, form_group, heard, send, settle, sms_count

from tools.testbed import RpcError, wait_for

MARIA = "+15550190001"
OMAR = "+491705550101"


def inbox(testbed, number):
    return [sms["text"] for sms in testbed.carrier.events("submitted") if sms["to"] == number]


def texts(testbed, sender, host, words):
    testbed.carrier.order(f"text {host.name} {sender} {words}")


def add_phone(testbed, host, number, name):
    assert number in host.call("group.add_phone", group=GROUP, number=number, name=name)["invited"]
    wait_for(lambda: inbox(testbed, number), "the invitation")
    texts(testbed, number, host, "yes")
    wait_for(lambda: len(inbox(testbed, number)) == 2, "the welcome")


def member(daemon, address):
    return next((found for found in daemon.call("group.show", group=GROUP)["members"]
                 if found["address"] == address), None)


@pytest.fixture
def mailing_list(make_testbed):
    testbed = make_testbed(1)
    anna, = testbed.start()
    anna.call("group.create", group=GROUP)
    add_phone(testbed, anna, MARIA, "maria")
    return testbed, anna


def test_two_nodes_and_two_phones_see_each_message_once(make_testbed):
    testbed = make_testbed(2, "--duplicates", "1")
    anna, ben = testbed.start()
    form_group([anna, ben])
    add_phone(testbed, anna, MARIA, "maria")
    add_phone(testbed, ben, OMAR, "omar")
    for node in (anna, ben):
        wait_for(lambda: node.members(GROUP) == ["anna", "ben", "maria", "omar"], "the view")
        seen = member(node, MARIA)
        assert (seen["phone"], seen["encrypted"], seen["verified"]) == (True, False, False)
        assert seen["via"]["name"] == "anna" and "watched_by" not in seen
        assert member(node, anna.number)["watched_by"] == [member(node, ben.number)["id"]]

    talk = [("anna", "Who’s at the gate?", lambda words: send(anna, words)),
            ("maria", "Me", lambda words: texts(testbed, "5550190001", anna, words)),
            ("omar", "Ich auch 👍", lambda words: texts(testbed, "01705550101", ben, words)),
            ("ben", "Good", lambda words: send(ben, words))]
    for _, words, say in talk:
        say(words)
        wait_for(lambda: words in heard(anna) and words in heard(ben), words)
        settle(testbed)
        anna.kill()
        anna.start()
    settle(testbed)

    for node in (anna, ben):
        assert [(event["from"]["name"], event["text"]) for event in node.events("message")] == [
            (name, words) for name, words, _ in talk]
    assert ben.events("message")[1]["from"]["encrypted"] is False
    assert inbox(testbed, MARIA)[2:] == [
        "anna: Who's at the gate?", "omar: Ich auch 👍", "ben: Good"]
    assert inbox(testbed, OMAR)[2:] == ["anna: Who's at the gate?", "maria: Me", "ben: Good"]


def test_stop_calls_back_what_is_queued_and_is_confirmed_once(mailing_list):
    testbed, anna = mailing_list
    configure(testbed, "modem main", sms_per_day=2)
    anna.reload()
    messages = [send(anna, f"held {index}") for index in range(3)]
    other = anna.call("sms.send", to=MARIA, text="not of the group")
    assert [item.get("message_id") for item in anna.call("queue.list")["items"]] == [
        *(message["id"] for message in messages), None]

    for words in ("Stop.", "STOP", "WHO"):
        texts(testbed, MARIA, anna, words)
    wait_for(lambda: len(anna.events("sms")) == 2, "the texts of one who has left")
    assert member(anna, MARIA)["status"] == "left"
    assert anna.call("queue.list")["items"][0]["id"] == other["id"]
    for message in messages:
        recipient, = anna.call("message.status", id=message["id"])["recipients"]
        assert (recipient["member"]["name"], recipient["state"]) == ("maria", "failed")

    configure(testbed, "modem main", sms_per_day=100)
    anna.reload()
    assert send(anna, "after")["sms"] == 0
    catch_up(testbed, anna)
    assert inbox(testbed, MARIA)[2:] == [
        "not of the group", "You have left pumps, and will get no more messages from there."]


def test_stop_calls_back_what_a_host_that_has_left_still_holds(mailing_list):
    testbed, anna = mailing_list
    configure(testbed, "modem main", sms_per_day=2)
    anna.reload()
    send(anna, "held")
    anna.call("group.leave", group=GROUP)
    assert len(anna.call("queue.list")["items"]) == 2
    texts(testbed, MARIA, anna, "STOP")
    anna.wait_for_events("sms")
    assert [item.get("message_id") for item in anna.call("queue.list")["items"]] == [None]


def test_an_invitation_is_repeated_only_after_it_is_withdrawn(mailing_list):
    testbed, anna = mailing_list
    for _ in range(2):
        anna.call("group.add_phone", group=GROUP, number=OMAR, name="omar")
    catch_up(testbed, anna)
    invitation, = inbox(testbed, OMAR)

    anna.call("group.remove", group=GROUP, member=OMAR)
    texts(testbed, OMAR, anna, "YES")
    catch_up(testbed, anna)
    assert member(anna, OMAR) is None

    anna.call("group.add_phone", group=GROUP, number=OMAR, name="omar")
    catch_up(testbed, anna)
    assert inbox(testbed, OMAR) == [invitation, invitation]


def test_a_text_that_the_carrier_delivers_twice_counts_once(mailing_list):
    testbed, anna = mailing_list
    # "ok" from maria, at two times that are a second apart.
    for second in ("00", "00", "10"):
        testbed.carrier.order(f"inject anna 00040B915155100900F100006210132100{second}0002EF35")
    catch_up(testbed, anna)
    assert heard(anna) == ["ok", "ok"]


def test_one_node_and_twenty_phones_are_a_mailing_list(mailing_list):
    testbed, anna = mailing_list
    numbers = [f"+155501800{index:02}" for index in range(19)]
    for index, number in enumerate(numbers):
        add_phone(testbed, anna, number, f"phone {index + 20}")
    before = sms_count(testbed)

    message = send(anna, "Water is off until noon")
    texts(testbed, MARIA, anna, "Thanks")
    assert send(anna, b"\x00data")["sms"] == 0
    catch_up(testbed, anna)

    assert message["sms"] == 20 and sms_count(testbed) - before == 20 + 19
    for number in numbers:
        assert inbox(testbed, number)[2:] == ["anna: Water is off until noon", "maria: Thanks"]
    wait_for(lambda: [recipient["state"] for recipient in anna.call(
        "message.status", id=message["id"])["recipients"]] == ["delivered"] * 20, "the reports")
    assert sum(row["sms"] for row in anna.call("usage")["usage"]
               if row["purpose"] == "phone") == sms_count(testbed)
    assert len(anna.call("events.list", group=GROUP, types=["delivery"])["events"]) >= 40


def test_a_message_is_cancelled_for_phones_too(mailing_list):
    testbed, anna = mailing_list
    configure(testbed, "modem main", sms_per_day=2)
    anna.reload()
    message = send(anna, "a mistake")
    assert anna.call("message.status", id=message["id"])["recipients"][0]["state"] == "queued"
    assert len(anna.call("queue.cancel", id=message["id"])["cancelled"]) == 1
    assert anna.call("status")["queue"] == 0
    with pytest.raises(RpcError, match="would cost 3 SMS"):
        send(anna, "x" * 400)


def test_what_is_held_back_is_an_sms_event(mailing_list):
    testbed, anna = mailing_list
    anna.settings["phones"] = {"messages_per_hour": 2}
    anna.reload()
    for words in ("one", "two", "three", "four"):
        texts(testbed, MARIA, anna, words)
    texts(testbed, "90001", anna, "HELP")
    texts(testbed, "Carrier", anna, "STOP")
    catch_up(testbed, anna)
    assert heard(anna) == ["one", "two"]
    assert [event["text"] for event in anna.events("sms")][:4] == ["three", "four", "HELP", "STOP"]
    assert sms_count(testbed) == 3 and "too many texts" in inbox(testbed, MARIA)[2]


def test_a_phone_outside_the_allowed_prefixes_gets_nothing(mailing_list):
    testbed, anna = mailing_list
    configure(testbed, "modem main", allowed_prefixes="+49")
    anna.reload()
    message = send(anna, "hello")
    failure = wait_for(lambda: [event for event in anna.events("delivery")
                                if event["id"] == message["id"]], "the failure")[0]
    assert failure["state"] == "failed" and "allowed_prefixes" in failure["reason"]
    assert len(inbox(testbed, MARIA)) == 2


def test_bad_requests_are_refused_at_no_cost(mailing_list):
    testbed, anna = mailing_list
    for number, name, cause in [("12345", "x", "international"), (anna.number, "x", "own number"),
                                (MARIA, "x", "member already"), (OMAR, "", "empty"),
                                (OMAR, "a\nb", "control"), (OMAR, "a\u2028b", "control")]:
        with pytest.raises(RpcError, match=cause):
            anna.call("group.add_phone", group=GROUP, number=number, name=name)
    catch_up(testbed, anna)
    assert sms_count(testbed) == 2


def test_a_pasted_name_loses_its_direction_marks(mailing_list):
    testbed, anna = mailing_list
    add_phone(testbed, anna, OMAR, "\u200eOm\u200far ")
    assert member(anna, OMAR)["name"] == "Omar"


def test_namesakes_get_labels(mailing_list):
    testbed, anna = mailing_list
    assert "label" not in member(anna, anna.number)
    add_phone(testbed, anna, OMAR, "Anna")
    texts(testbed, OMAR, anna, "hi")
    assert anna.wait_for_events("message")[0]["from"]["label"] == "Anna (0101)"
    assert member(anna, anna.number)["label"] == "anna (0001)"
    with pytest.raises(RpcError, match="more than one"):
        anna.call("group.remove", group=GROUP, member="anna")
    anna.call("group.remove", group=GROUP, member="+49 170 555-0101")
    wait_for(lambda: inbox(testbed, OMAR)[2:] == ["You have been removed from pumps."], "the word")


def test_the_answer_to_a_plain_sms_is_for_the_host_alone(mailing_list):
    testbed, anna = mailing_list
    anna.call("sms.send", to=MARIA, text="What is your address?")
    texts(testbed, MARIA, anna, "12 Mill Lane")
    wait_for(lambda: len(inbox(testbed, MARIA)) == 4, "the phone to be told")
    assert f"start a text with #{GROUP}" in inbox(testbed, MARIA)[-1]
    texts(testbed, MARIA, anna, f"#{GROUP} Hello all")
    anna.wait_for_events("message")
    assert ([sms["text"] for sms in anna.events("sms")], heard(anna)) == (
        ["12 Mill Lane"], ["Hello all"])


def test_leaving_one_group_calls_back_the_notice_of_a_loss_in_it(make_testbed):
    testbed = make_testbed(2)
    anna, ben = testbed.start()
    form_group([anna, ben])
    add_phone(testbed, anna, MARIA, "maria")
    anna.call("group.create", group="other")
    anna.call("group.add_phone", group="other", number=MARIA, name="maria")
    settle(testbed)
    limit = sms_count(testbed, anna)
    configure(testbed, "modem main", sms_per_day=limit, urgent_reserve="0%")
    anna.reload()

    testbed.carrier.order("coverage ben off")
    ben.wait_for_modem("searching")
    withdrawn, _ = (send(ben, words) for words in ("withdrawn", "kept"))
    ben.call("queue.cancel", id=withdrawn["id"])
    testbed.carrier.order("coverage ben on")
    # Anna gets one SMS at a time, so her last is the question about the gap, and the notice waits.
    while not anna.events("gap"):
        limit += 1
        configure(testbed, "modem main", sms_per_day=limit)
        anna.reload()
        wait_for(lambda: sms_count(testbed, anna) == limit, "anna's next SMS")
        catch_up(testbed, ben)
        texts(testbed, OMAR, anna, f"mark {limit}")
        wait_for(lambda: anna.events("sms")[-1]["text"] == f"mark {limit}", "what ben has answered")
    assert [item.get("to") for item in anna.call("queue.list")["items"]].count(MARIA) == 2

    anna.call("group.remove", group=GROUP, member="maria")
    configure(testbed, "modem main", sms_per_day=100)
    anna.reload()
    wait_for(lambda: "removed" in inbox(testbed, MARIA)[-1], "the farewell")
    assert not [text for text in inbox(testbed, MARIA) if "did not get through" in text]
