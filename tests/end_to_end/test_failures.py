"""Real daemons that die, lose coverage, go away, or have a clock that jumps."""

import json

from helpers import GROUP, catch_up, configure, form_group, heard, send, settle, sms_count, states

from tools.testbed import wait_for, wait_for_view


def quick_group(make_testbed, *carrier_options, **timers):
    testbed = make_testbed(3, *carrier_options)
    configure(testbed, "timers", **{"heartbeat": "2s", "sms_delay": "300ms", "down_for": "1h",
                                    **timers})
    form_group(testbed.start())
    return testbed


def member(observer, subject):
    shown = observer.call("group.show", group=GROUP)["members"]
    return next(entry for entry in shown if entry["name"] == subject.name)


def wait_until_down(subject, observers):
    for observer in observers:
        wait_for(lambda: member(observer, subject)["status"] == "down", f"{subject.name} down")


def test_a_killed_daemon_is_noticed_and_rejoins_with_what_it_missed(make_testbed):
    anna, ben, cara = daemons = quick_group(make_testbed).daemons
    ben.kill()
    wait_until_down(ben, [anna, cara])
    send(anna, "while ben was down")
    ben.start()
    wait_for_view(GROUP, daemons)
    send(ben, "back")
    for daemon in daemons:
        wait_for(lambda: sorted(heard(daemon)) == ["back", "while ben was down"], "both")


def test_a_daemon_without_coverage_queues_and_accuses_nobody(make_testbed):
    testbed = quick_group(make_testbed)
    anna, ben, cara = testbed.daemons
    testbed.carrier.order("coverage ben off")
    assert ben.wait_for_events("connection")[0]["connected"] is False
    wait_until_down(ben, [anna, cara])
    queued = send(ben, "queued")
    send(cara, "stored")
    assert [recipient["state"] for recipient in
            ben.call("message.status", id=queued["id"])["recipients"]] == ["queued", "queued"]
    assert ben.members(GROUP) == ["anna", "ben", "cara"]

    testbed.carrier.order("coverage ben on")
    wait_for_view(GROUP, testbed.daemons)
    for daemon in testbed.daemons:
        wait_for(lambda: sorted(heard(daemon)) == ["queued", "stored"], "both")
    assert [event["connected"] for event in ben.events("connection")] == [False, True]


def test_the_self_test_finds_an_outage_that_the_modem_does_not(make_testbed):
    testbed = quick_group(make_testbed)
    testbed.carrier.order("loss 1")
    for daemon in testbed.daemons:
        daemon.wait_for_events("connection")
        assert daemon.members(GROUP) == ["anna", "ben", "cara"]
        assert daemon.number in [sms["to"] for sms in testbed.carrier.events("submitted")
                                 if sms["from"] == daemon.number]
    testbed.carrier.order("loss 0")
    for daemon in testbed.daemons:
        wait_for(lambda: daemon.call("status")["connected"], "the connection")
        assert daemon.events("sms") == []


def test_a_daemon_that_was_away_too_long_is_told_and_rejoins(make_testbed):
    testbed = quick_group(make_testbed, down_for="3s")
    anna, ben, cara = testbed.daemons
    testbed.carrier.order("coverage ben off")
    ben.wait_for_events("connection")
    late = send(ben, "late")
    wait_for(lambda: anna.call("group.show", group=GROUP)["dropped"], "ben to be dropped")
    ben.wait_for_events("dropped")
    assert "failed" not in states(ben, late)

    testbed.carrier.order("coverage ben on")
    wait_for_view(GROUP, testbed.daemons)
    send(ben, "back")
    assert [event["text"] for event in anna.wait_for_events("message", 2)] == ["late", "back"]
    assert anna.events("gap") == []


def test_a_daemon_that_says_it_is_away_is_not_suspected(make_testbed):
    testbed = quick_group(make_testbed)
    anna, ben, cara = testbed.daemons
    assert ben.gcsctl("away", "1h", "--wait").returncode == 0
    ben.kill()
    for observer in (anna, cara):
        wait_for(lambda: "away_for" in member(observer, ben), "the news")
        catch_up(testbed, observer)

    # Eight heartbeats between the other two take longer than noticing a failure does.
    so_far = len(testbed.carrier.events("submitted"))
    wait_for(lambda: len(testbed.carrier.events("submitted")) >= so_far + 8, "heartbeats")
    assert ben.number not in [sms["to"] for sms in testbed.carrier.events("submitted")[so_far:]]
    assert anna.members(GROUP) == ["anna", "ben", "cara"]

    ben.start()
    ben.call("away", duration="0s")
    wait_for(lambda: "away_for" not in member(anna, ben), "the return")


def test_one_can_ask_who_has_a_message(make_testbed):
    testbed = quick_group(make_testbed, heartbeat="1h", sms_delay="1m")
    anna, ben, cara = testbed.daemons
    settle(testbed)
    cara.stop()
    message = send(anna, "who has this?")

    def receipts():
        result = json.loads(anna.gcsctl("--json", "receipts", message["id"]).stdout)
        return {entry["member"]["name"]: entry["state"] for entry in result["recipients"]}

    wait_for(lambda: receipts() == {"ben": "delivered", "cara": "delivered"}, "the reports")
    assert anna.gcsctl("receipts", message["id"], "--ask").returncode == 0
    wait_for(lambda: receipts() == {"ben": "confirmed", "cara": "delivered"}, "ben's answer")


def test_a_wall_clock_that_jumps_by_years_moves_no_timer(make_testbed, shifted_clock):
    testbed = make_testbed(2)
    configure(testbed, "timers", sms_delay="1m")
    anna, ben = testbed.daemons
    shift = shifted_clock(anna)
    form_group(testbed.start())
    ticket = anna.call("group.ticket", group=GROUP)["ticket"]
    settle(testbed)
    before = sms_count(testbed)

    for count, jump in enumerate([10, -20], start=1):
        shift(jump * 365 * 86400)
        send(anna, f"{jump} years")
        ben.wait_for_events("message", count)
        settle(testbed)
    years = [int(event["time"][:4]) for event in anna.events("message")]
    assert years[0] - years[1] in (29, 30, 31)
    assert sms_count(testbed) == before + 2

    ben.call("group.leave", group=GROUP)
    ben.call("group.join", ticket=ticket)
    wait_for(lambda: ben.call("group.show", group=GROUP)["state"] == "member", "the old ticket")
