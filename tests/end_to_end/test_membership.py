"""Joining and leaving, between real daemons."""

import shutil
import sqlite3
from contextlib import closing

import pytest
from helpers import GROUP, catch_up, configure, form_group, heard, send, settle, sms_count

from tools.testbed import RpcError, wait_for, wait_for_view


def ask_to_join(newcomer, sponsor):
    newcomer.call("group.join", group=GROUP, via=[sponsor.number])
    sponsor.wait_for_events("join_request")


@pytest.mark.parametrize("encoding", ["gsm7", "ucs2", "8bit"])
def test_overlapping_changes_end_in_equal_views(make_testbed, encoding):
    testbed = make_testbed(5, "--jitter", "40ms")
    configure(testbed, "modem main", encoding=encoding)
    anna, ben, cara, dora, emil = testbed.start()
    form_group([anna, ben, cara])

    # While the carrier holds everything, neither sponsor can know of the other's newcomer.
    ask_to_join(dora, cara)
    ask_to_join(emil, anna)
    testbed.carrier.order("hold")
    assert "emil" not in [member["name"] for member in
                          cara.call("group.approve", group=GROUP, member="dora")["members"]]
    anna.call("group.approve", group=GROUP, member=emil.number)
    testbed.carrier.order("release")
    wait_for_view(GROUP, [anna, ben, cara, dora, emil])

    emil.call("group.leave", group=GROUP)
    wait_for_view(GROUP, [anna, ben, cara, dora])
    ask_to_join(emil, ben)
    testbed.carrier.order("hold")
    dora.call("group.leave", group=GROUP)
    ben.call("group.approve", group=GROUP, member="emil")
    testbed.carrier.order("release")
    wait_for_view(GROUP, [anna, ben, cara, emil])

    send(emil, "hello again")
    for daemon in (anna, ben, cara):
        daemon.wait_for_events("message")
    settle(testbed)
    assert heard(dora) == []
    assert dora.call("group.list")["groups"] == []


def test_a_ticket_joins_once_and_verifies_both_keys(make_testbed):
    testbed = make_testbed(3)
    anna, ben, cara = testbed.start()
    anna.call("group.create", group=GROUP)
    ticket = anna.call("group.ticket", group=GROUP)["ticket"]
    ben.call("group.join", ticket=ticket)
    wait_for_view(GROUP, [anna, ben])
    for daemon in (anna, ben):
        members = daemon.call("group.show", group=GROUP)["members"]
        assert [member["verified"] for member in members] == [True, True]

    cara.call("group.join", ticket=ticket)
    settle(testbed)
    assert anna.members(GROUP) == ["anna", "ben"]
    assert cara.call("group.show", group=GROUP)["state"] == "joining"


def test_trusted_keys_need_no_approval(make_testbed):
    testbed = make_testbed(3)
    anna, ben, cara = testbed.start()
    for truster, trusted in ((ben, anna), (anna, cara)):
        truster.settings["trust site"] = {"key": trusted.call("status")["node"]["key"]}
        truster.stop()
        truster.start()
    anna.call("group.create", group=GROUP, invite=[ben.number])
    cara.call("group.join", group=GROUP, via=[anna.number])
    ben.wait_for_events("view")
    wait_for_view(GROUP, [anna, ben, cara])


def test_a_join_tries_the_next_number(make_testbed):
    testbed = make_testbed(3)
    configure(testbed, "timers", sms_delay="50ms")
    anna, ben, cara = testbed.start()
    form_group([anna, ben])
    testbed.carrier.order("coverage anna off")
    cara.call("group.join", group=GROUP, via=[anna.number, ben.number])
    assert ben.wait_for_events("join_request")[0]["from"]["address"] == cara.number
    ben.call("group.approve", group=GROUP, member="cara")
    testbed.carrier.order("coverage anna on")
    wait_for_view(GROUP, [anna, ben, cara])


def test_strangers_cost_nothing_until_a_user_agrees(make_testbed):
    testbed = make_testbed(2)
    anna, stranger = testbed.start()
    anna.call("group.create", group=GROUP)
    stranger.call("group.create", group="bait", invite=[anna.number])
    stranger.call("group.join", group="unheard of", via=[anna.number])
    ask_to_join(stranger, anna)
    anna.wait_for_events("invitation")
    anna.call("group.decline", group="bait")
    settle(testbed)
    assert sms_count(testbed, anna) == 0
    assert [group["group"] for group in anna.call("group.list")["groups"]] == [GROUP]

    anna.call("group.approve", group=GROUP, member=stranger.name)
    wait_for_view(GROUP, [anna, stranger])


def test_a_removed_member_gets_nothing_and_is_not_heard(make_testbed):
    testbed = make_testbed(3)
    anna, ben, cara = testbed.start()
    form_group([anna, ben, cara])
    settle(testbed)
    cara.stop()
    shutil.copytree(cara.state, testbed.folder / "before")
    cara.start()

    anna.call("group.remove", group=GROUP, member="cara")
    wait_for_view(GROUP, [anna, ben])
    wait_for(lambda: cara.call("group.show", group=GROUP)["state"] == "removed", "the notice")
    with pytest.raises(RpcError, match="it was removed"):
        send(cara, "hello?")
    settle(testbed)

    # Its old state still has the keys, and knows neither that it is out nor that it is a copy.
    cara.stop()
    shutil.rmtree(cara.state)
    (testbed.folder / "before").rename(cara.state)
    with closing(sqlite3.connect(cara.state / "gcsd.db")) as store, store:
        store.execute("DELETE FROM seal")
    cara.start()
    so_far = len(testbed.carrier.events("submitted"))
    send(cara, "still here")
    send(ben, "without cara")
    anna.wait_for_events("message")
    settle(testbed)
    assert heard(anna) == heard(ben) == ["without cara"]
    later = testbed.carrier.events("submitted")[so_far:]
    assert {sms["to"] for sms in later if sms["from"] == cara.number} == {anna.number, ben.number}
    assert cara.number not in [sms["to"] for sms in later]


def test_a_changed_key_waits_for_the_user(make_testbed):
    testbed = make_testbed(3)
    anna, ben, cara = testbed.start()
    form_group([anna, ben, cara])
    settle(testbed)
    ben.stop()
    shutil.rmtree(ben.state)
    ben.start()

    anna.call("group.invite", group=GROUP, numbers=[ben.number])
    ben.wait_for_events("invitation")
    ben.call("group.accept", group=GROUP)
    new_id = ben.call("status")["node"]["id"]
    assert anna.wait_for_events("key_changed")[0]["from"]["id"] == new_id
    catch_up(testbed, ben)
    assert ben.call("group.show", group=GROUP)["state"] == "joining"

    anna.call("peer.trust", peer=ben.number)
    wait_for_view(GROUP, [anna, ben, cara])
    settle(testbed)
    assert [member["id"] for member in cara.call("group.show", group=GROUP)["members"]
            if member.get("key_changed")] == [new_id]


def test_a_group_ends_with_its_last_member(make_testbed):
    anna, ben = make_testbed(2).start()
    form_group([anna, ben])
    ben.call("group.leave", group=GROUP)
    wait_for_view(GROUP, [anna])
    anna.call("group.leave", group=GROUP)
    with pytest.raises(RpcError, match="no group called"):
        anna.call("group.show", group=GROUP)
    assert anna.call("group.create", group=GROUP)["state"] == "member"
