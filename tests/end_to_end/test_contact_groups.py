"""Importing contacts into a group."""

import json

import pytest
from helpers import GROUP, catch_up, configure, output_of, sms_count, submitted

FILE = b"Name;Mobile\nZoe;07700 900123\nOmar;7700900124\nAnn;447700900125\n"
NUMBERS = ["+447700900123", "+447700900124", "+447700900125"]


@pytest.fixture
def host(make_testbed):
    testbed = make_testbed(1)
    configure(testbed, "node", country="GB")
    anna, = testbed.start()
    return testbed, anna


def run_import(daemon, *options):
    return output_of(daemon, "contact", "import", "-", "--group", GROUP, *options, given=FILE)


def test_the_price_is_told_first_and_nobody_is_invited_twice(host):
    testbed, anna = host
    anna.call("group.create", group=GROUP)
    price = json.loads(run_import(anna, "--dry-run", "--json"))["sms"]
    catch_up(testbed, anna)
    assert (submitted(testbed), anna.call("contact.list")["contacts"]) == ([], [])
    assert "3 to invite" in run_import(anna)
    catch_up(testbed, anna)
    assert (submitted(testbed, "to"), sms_count(testbed)) == (NUMBERS, price)

    for number, answer in zip(NUMBERS, ["YES", "STOP"]):
        testbed.carrier.order(f"text anna {number} {answer}")
    catch_up(testbed, anna)
    before = sms_count(testbed)
    shown = run_import(anna)
    assert "row 3, Omar: not added to the group, since the phone has said STOP or NO" in shown
    assert "0 to invite, 0 to enrol, 1 invited before, 1 in it already. That costs 0 SMS." in shown
    catch_up(testbed, anna)
    assert (sms_count(testbed), anna.members(GROUP)) == (before, ["Zoe", "anna"])


def test_a_phone_that_the_group_refuses_is_named_and_the_others_are_invited(host):
    testbed, anna = host
    anna.call("group.create", group=GROUP)
    configure(testbed, "modem main", allowed_prefixes="+44")
    anna.reload()
    result = anna.gcsctl("contact", "import", "-", "--group", GROUP,
                         given=FILE + b"Bo;+491705550101\n")
    assert (result.returncode, b"row 5, Bo: " in result.stderr) == (1, True)
    catch_up(testbed, anna)
    assert submitted(testbed, "to") == NUMBERS


def test_those_who_have_consented_are_enrolled_with_their_role(host):
    _, anna = host
    anna.call("group.create", group=GROUP, roles=True)
    assert "3 to enrol" in run_import(anna, "--consented", "--role", "reader", "--language", "es")
    assert {member["name"]: member["role"] for member in anna.call(
        "group.show", group=GROUP)["members"]} == {
            "anna": "owner", "Zoe": "reader", "Omar": "reader", "Ann": "reader"}


def test_a_member_takes_the_name_and_the_language_that_its_contact_gets(host):
    testbed, anna = host
    anna.call("group.create", group=GROUP)
    run_import(anna, "--consented")
    output_of(anna, "contact", "import", "-", "--group", GROUP,
              given=b"Name,Mobile,Language\nZoe Ruiz,07700 900123,es\nOmar,07700 900124,it\n")
    assert anna.members(GROUP) == ["Ann", "Omar", "Zoe Ruiz", "anna"]
    for number in NUMBERS[:2]:
        testbed.carrier.order(f"text anna {number} STOP")
    catch_up(testbed, anna)
    assert [text.split(" pumps")[0] for text in submitted(testbed)[3:]] == [
        "Has salido de", "You have left"]
