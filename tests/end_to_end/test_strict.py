"""Strict groups of real daemons on emulated modems."""

import base64
import json
import os
import shutil
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from background import ROOT
from helpers import GROUP, configure, form_group, heard, send, states

from tools.testbed import RpcError, free_port, wait_for, wait_for_view


def shown(daemon):
    return daemon.call("group.show", group=GROUP)


def order_at(*daemons):
    return [(event["position"], event["from"]["name"], event["text"])
            for daemon in daemons for event in daemon.events("message")]


def views_at(daemon):
    return {event["number"]: (event["coordinator"]["id"],
                              [(member["id"], member["address"]) for member in event["members"]])
            for event in daemon.events("view") if "number" in event}


def check_views_agree(*daemons):
    all_views = {}
    for daemon in daemons:
        for number, view in views_at(daemon).items():
            assert all_views.setdefault(number, view) == view


def talk(daemon, count):
    for index in range(count):
        send(daemon, f"{daemon.name} {index}")


def test_three_send_at_once_and_the_others_outlive_the_coordinator(make_testbed):
    testbed = make_testbed(3, "--jitter", "150ms")
    anna, ben, cara = daemons = testbed.start()
    form_group(daemons, mode="strict")
    with ThreadPoolExecutor() as pool:
        list(pool.map(talk, daemons, [10] * 3))
    for daemon in daemons:
        daemon.wait_for_events("message", 30)
    for daemon in daemons:
        assert order_at(daemon) == order_at(anna)
        assert heard(ben, daemon) == [f"{daemon.name} {index}" for index in range(10)]
    assert [shown(daemon)["is_coordinator"] for daemon in daemons] == [True, False, False]

    anna.kill()
    send(cara, "anybody?")
    for daemon in (ben, cara):
        assert daemon.wait_for_events("message", 31)[-1]["view"] == shown(daemon)["number"]
        assert daemon.members(GROUP) == ["ben", "cara"]
    assert sorted(shown(daemon)["is_coordinator"] for daemon in (ben, cara)) == [False, True]

    anna.start()
    wait_for(lambda: ben.members(GROUP) == ["anna", "ben", "cara"], "anna to rejoin")
    anna.wait_for_events("message", 31)
    assert order_at(anna) == order_at(ben) == order_at(cara)
    check_views_agree(*daemons)


def test_a_member_moves_mid_conversation_and_misses_nothing(make_testbed):
    testbed = make_testbed(4)
    anna, ben, cara, dora = testbed.start()
    form_group([anna, ben, cara], mode="strict")
    member = shown(ben)["member_id"]
    state = bytes(range(256)) * 16
    moved = ben.gcsctl("group", "move", GROUP, "--to", dora.number, "--data", "-", given=state)
    assert f"is to move to {dora.number}" in moved.stdout.decode()
    assert dora.wait_for_events("invitation")[0]["move"]
    assert "offers this node its member" in dora.gcsctl("group", "list").stdout.decode()
    send(cara, "before")
    ben.wait_for_events("message")

    dora.call("group.accept", group=GROUP)
    count = 1
    written_at_ben = []
    while not dora.events("move"):
        for speaker in (anna, ben):
            try:
                message = send(speaker, f"line {count}")
                written_at_ben += [message] if speaker is ben else []
                count += 1
            except RpcError as error:
                assert speaker is ben and "has left" in str(error)
        anna.wait_for_events("message", count)
    send(dora, "after")
    anna.wait_for_events("message", count + 1)
    wait_for(lambda: order_at(ben, dora) == order_at(anna) == order_at(cara), "one order")

    assert order_at(anna)[-1][1:] == ("ben", "after")
    assert anna.events("message")[-1]["from"]["node"]["name"] == "dora"
    assert (shown(dora)["member_id"], shown(ben)["state"]) == (member, "left")
    assert {each["name"]: each["address"] for each in shown(cara)["members"]}["ben"] == dora.number
    assert base64.b64decode(dora.events("move")[0]["data"]) == state
    assert [event["text"] for event in dora.events("carried")] == heard(ben)
    assert [event["state"] for event in ben.events("move")] == ["leaving", "done"]
    assert " ben at dora" in anna.gcsctl("log").stdout.decode()
    for message in written_at_ben:
        is_shown_there = message["id"] in [event["id"] for event in ben.events("message")]
        assert is_shown_there != ("unknown" in states(ben, message))
    assert max(views_at(anna)) == max(views_at(ben)) + 1
    check_views_agree(anna, ben, cara, dora)


def test_a_minority_says_that_it_is_blocked_until_it_is_rescued(make_testbed):
    testbed = make_testbed(2)
    configure(testbed, "timers", sms_delay="300ms")
    anna, ben = testbed.start()
    form_group([anna, ben], mode="strict")
    assert ben.gcsctl("send", GROUP, "one", "--wait").stdout.decode().endswith("ordered\n")

    anna.kill()
    message = send(ben, "two")
    assert ben.wait_for_events("blocked")[0]["reason"] == "no_majority"
    assert shown(ben)["state"] == "blocked"
    assert "a majority of the view" in ben.gcsctl("group", "show", GROUP).stdout.decode()
    assert f"{GROUP} is blocked" in ben.gcsctl("status").stdout.decode()
    assert ben.call("message.status", id=message["id"])["ordered"] is False
    assert ben.gcsctl("send", GROUP, "three", "--wait", "--timeout", "100ms").returncode == 1
    with pytest.raises(RpcError, match="wait for them: anna"):
        ben.call("group.rescue", group=GROUP)

    rescued = ben.gcsctl("--json", "group", "rescue", GROUP, "--without", "anna")
    assert json.loads(rescued.stdout)["is_coordinator"]
    assert heard(ben) == ["one", "two", "three"]
    assert [event["blocked"] for event in ben.events("blocked")] == [True, False]


def test_a_leave_waits_for_the_group_unless_it_is_forced(make_testbed):
    anna, ben = make_testbed(2).start()
    form_group([anna, ben], mode="strict")
    anna.kill()
    assert b"as soon as the group has agreed" in ben.gcsctl("group", "leave", GROUP).stdout
    assert (shown(ben)["state"], shown(ben)["leaving"]) == ("member", True)
    assert ben.gcsctl("group", "leave", GROUP, "--force").stdout == b""
    assert shown(ben)["state"] == "left"


def test_a_node_with_no_link_to_a_member_is_told_why_it_cannot_join(make_testbed):
    testbed = make_testbed(3)
    anna, ben, cara = testbed.daemons
    for daemon in (anna, ben):
        daemon.settings["ip"] = {"listen": f"127.0.0.1:{free_port()}"}
    del ben.settings["modem main"]
    testbed.start()
    anna.call("group.create", group=GROUP, mode="strict")
    ben.call("group.join", ticket=anna.call("group.ticket", group=GROUP)["ticket"])
    wait_for_view(GROUP, [anna, ben])
    cara.call("group.join", ticket=anna.call("group.ticket", group=GROUP)["ticket"])
    assert cara.wait_for_events("join_expired")[0]["reason"] == "it has no link in common with ben"
    assert (shown(cara)["state"], anna.members(GROUP)) == ("left", ["anna", "ben"])


def test_a_restored_member_joins_anew_and_a_restarted_one_does_not(make_testbed):
    testbed = make_testbed(3)
    anna, ben, cara = testbed.start()
    form_group([anna, ben, cara], mode="strict")
    view = shown(anna)["number"]
    ben.stop()
    backup = shutil.copytree(ben.state, testbed.folder / "backup")
    ben.start()
    ben.kill()
    ben.start()
    send(ben, "one")
    ben.wait_for_events("message")
    assert (shown(anna)["number"], ben.events("blocked")) == (view, [])

    ben.stop()
    shutil.copytree(backup, ben.state, dirs_exist_ok=True)
    ben.start()
    send(ben, "two")
    assert ben.events("blocked")[0]["reason"] == "restored"
    wait_for(lambda: heard(ben) == heard(cara) == ["one", "two"], "ben to catch up")
    assert shown(ben)["number"] > view


def is_alive(pid):
    return os.path.exists(f"/proc/{pid}")


@pytest.mark.parametrize("failure", [signal.SIGKILL, signal.SIGSTOP], ids=["dies", "hangs"])
def test_the_example_runs_its_job_at_one_node_and_another_takes_over(make_testbed, failure):
    testbed = make_testbed(3)
    configure(testbed, "timers", heartbeat="2s", sms_delay="1s")
    anna, ben, cara = testbed.start()
    form_group([anna, ben, cara], mode="strict")
    record = testbed.folder / "jobs"
    record.touch()

    def jobs():
        return [line.split() for line in record.read_text().splitlines()]

    with ExitStack() as stack:
        for daemon in testbed.daemons:
            plugin = stack.enter_context(subprocess.Popen(
                [ROOT / "plugins" / "one_of_us.py", "sh", "-c",
                 f'echo {daemon.name} $GCSD_VIEW $$ >> "$0"; exec sleep 600', record],
                env={**os.environ, "GROUP": GROUP, "GCSD_SOCKET": str(daemon.socket)}))
            stack.callback(plugin.terminate)
        (name, first_view, first_job), = wait_for(jobs, "the job")
        assert name == "anna"

        stack.callback(anna.kill)
        anna.process.send_signal(failure)
        wait_for(lambda: not is_alive(first_job), "anna's job to be stopped")
        (name, second_view, second_job), = wait_for(lambda: jobs()[1:], "another to start it")
        assert name == shown(ben)["coordinator"]["name"] != "anna"
        assert int(second_view) > int(first_view)
    assert len(jobs()) == 2 and not is_alive(second_job)
