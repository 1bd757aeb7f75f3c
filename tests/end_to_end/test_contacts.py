"""Contacts, and numbers in their national and international forms."""

import pytest
from helpers import GROUP, catch_up, configure, form_group, heard, output_of, submitted

from tools.testbed import RpcError, wait_for, wait_for_view

SAM = "+447700900123"


@pytest.fixture
def london(make_testbed):
    testbed = make_testbed(1)
    configure(testbed, "node", country="gb")
    anna, = testbed.start()
    anna.call("contact.set", name="Sam Lee", number="07700 900123")
    return testbed, anna


def test_a_contact_is_set_changed_kept_and_removed(london):
    _, anna = london
    output_of(anna, "contact", "set", "Zoë", "+49 170 5550101", "--language", "DE")
    output_of(anna, "contact", "set", "zoë", "07700 900124")
    anna.kill()
    anna.start()
    assert anna.call("contact.list") == {"country": "GB", "contacts": [
        {"name": "Sam Lee", "number": SAM},
        {"name": "zoë", "number": "+447700900124", "language": "de"}],
        "languages": ["ar", "de", "en", "es", "fr", "hi", "pt", "sw", "uk"]}
    assert output_of(anna, "contact", "list").splitlines()[2].split() == [
        "zoë", "+447700900124", "de"]

    assert anna.call("contact.set", name="zoë", number="zoë", language="")["contacts"] == [
        {"name": "zoë", "number": "+447700900124"}]
    assert "Removed" in output_of(anna, "contact", "remove", "ZOË")
    output_of(anna, "contact", "remove", "07700 900123")
    assert output_of(anna, "contact", "list") == "There are no contacts.\n"


def test_bad_requests_are_refused_with_the_cause(london):
    testbed, anna = london
    for method, parameters, cause in [
            ("contact.set", {"name": "0770", "number": SAM}, "taken for a phone number"),
            ("contact.set", {"name": "#team", "number": SAM}, "marks a group"),
            ("contact.set", {"name": "x" * 65, "number": SAM}, "64"),
            ("contact.set", {"name": "x", "number": "900123"}, "nor a national one in GB"),
            ("contact.set", {"name": "x", "number": SAM, "language": "Spanish"}, "such as es"),
            ("contact.remove", {"name": "Sam"}, "no contact has"),
            ("sms.send", {"to": "Sam", "text": "hello"}, "did you mean 'Sam Lee'")]:
        with pytest.raises(RpcError, match=cause):
            anna.call(method, **parameters)
    assert len(anna.call("contact.list")["contacts"]) == 1 and submitted(testbed) == []


def test_the_country_is_that_of_the_first_modem_unless_it_is_set(anna):
    assert anna.call("contact.set", name="a", number="(555) 019-0001")["contacts"][0][
        "number"] == "+15550190001"
    anna.settings["node"]["country"] = "KE"
    anna.reload()
    assert anna.call("contact.set", name="a", number="0712 345678")["contacts"][0][
        "number"] == "+254712345678"
    anna.settings["node"]["country"] = "UK"
    with pytest.raises(RpcError, match="the United Kingdom is GB"):
        anna.reload()


def test_a_plain_sms_goes_to_a_name_and_its_events_show_it(london):
    testbed, anna = london
    assert "delivered to Sam Lee" in output_of(anna, "sms", "send", "sam lee", "hello", "--wait")
    assert submitted(testbed, "to") == [SAM]
    assert output_of(anna, "receipts", "sms-1").splitlines()[1].split() == [
        "Sam", "Lee", SAM, "delivered"]
    for sender in ("07700900123", "+447700900124"):
        testbed.carrier.order(f"text anna {sender} hi")
    assert [(sms["from"], sms.get("contact")) for sms in anna.wait_for_events("sms", 2)] == [
        ("07700900123", "Sam Lee"), ("+447700900124", None)]
    assert "SMS from Sam Lee (07700900123): hi" in output_of(anna, "log")


@pytest.mark.parametrize("prefixes, address", [("+44", SAM), ("07", "07700900123")])
def test_a_national_number_leaves_in_the_form_that_is_allowed(london, prefixes, address):
    testbed, anna = london
    configure(testbed, "modem main", allowed_prefixes=prefixes)
    anna.reload()
    anna.call("sms.send", to="07700 900123", text="hello")
    assert wait_for(lambda: submitted(testbed, "to"), "the SMS") == [address]


def test_a_name_is_good_for_a_node_wherever_its_number_is(make_testbed):
    anna, ben, cara = make_testbed(3).start()
    anna.call("contact.set", name="north", number=ben.number)
    anna.call("contact.set", name="south", number=cara.number)
    cara.call("contact.set", name="base", number=anna.number)
    anna.call("group.create", group=GROUP, invite=["north"])
    ben.wait_for_events("invitation")
    ben.call("group.accept", group=GROUP)
    cara.call("group.join", group=GROUP, via=["base"])
    anna.wait_for_events("join_request")
    anna.call("group.approve", group=GROUP, member="south")
    wait_for_view(GROUP, [anna, ben, cara])
    assert anna.call("peer.show", peer="north") == anna.call("peer.show", peer="555 010 0002")
    anna.call("group.remove", group=GROUP, member="north")
    wait_for_view(GROUP, [anna, cara])


def test_a_member_s_own_name_goes_before_a_contact_s(make_testbed):
    anna, ben, cara = make_testbed(3).start()
    form_group([anna, ben, cara])
    anna.call("contact.set", name="ben", number=cara.number)
    anna.call("group.remove", group=GROUP, member="ben")
    assert anna.members(GROUP) == ["anna", "cara"]


@pytest.mark.parametrize("invited, answers_from", [("+525555550101", "+5215555550101"),
                                                   ("+5491155550101", "+541155550101")])
def test_a_phone_joins_from_the_other_form_of_its_number(london, invited, answers_from):
    testbed, anna = london
    anna.call("contact.set", name="Luz", number=invited)
    anna.call("group.create", group=GROUP)
    output_of(anna, "group", "add-phone", GROUP, "luz")
    assert wait_for(lambda: submitted(testbed, "to"), "the invitation") == [invited]
    for words in ("YES", "Hola"):
        testbed.carrier.order(f"text anna {answers_from} {words}")
    catch_up(testbed, anna)
    assert (anna.members(GROUP), heard(anna)) == (["Luz", "anna"], ["Hola"])


@pytest.mark.parametrize("first, second", [("0C91447700091032", "0B817007900021F3"),
                                           ("0C91255555551010", "0D91255155550501F1")],
                         ids=["national", "two international"])
def test_parts_from_two_forms_of_a_number_are_one_text(london, first, second):
    testbed, anna = london
    for place, (sender, letter) in enumerate([(first, "a"), (second, "b")], start=1):
        testbed.carrier.order(f"inject anna 0044{sender}000862101321000000"
                              f"080500030702{place:02X}{ord(letter):04X}")
    assert [sms.get("text") for sms in anna.wait_for_events("sms")] == ["ab"]


def test_the_shell_is_offered_the_names(london):
    _, anna = london
    for words in (["sms", "send"], ["contact", "remove"], ["group", "add-phone", GROUP],
                  ["log", "--from"]):
        assert "Sam Lee" in output_of(anna, "complete", *words).splitlines(), words
    assert "Sam Lee" not in output_of(anna, "complete", "sms", "send", SAM)
