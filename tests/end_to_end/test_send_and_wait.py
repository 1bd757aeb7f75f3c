"""`gcsctl send --wait` and `gcsctl sms send --wait`."""

import json
import subprocess

import pytest
from helpers import GROUP, PHONE, configure, form_group, heard, settle, sms_count
from terminal import SHELL_PROMPT, Terminal


@pytest.fixture
def trio(make_testbed):
    testbed = make_testbed(3)
    # No retry is due within a test, however slow the machine.
    configure(testbed, "timers", sms_delay="1m")
    form_group(testbed.start())
    settle(testbed)
    return testbed


def outcome(daemon, *words):
    result = daemon.gcsctl(*words)
    return result.returncode, (result.stdout + result.stderr).decode()


def test_it_ends_when_everybody_has_it_and_costs_nothing_more(trio):
    anna, ben, cara = trio.daemons
    before = sms_count(trio)
    assert outcome(anna, "send", GROUP, "hello", "--wait", "--dry-run") == (
        0, "This would cost 2 SMS.\n")
    status, output = outcome(anna, "send", GROUP, "hello", "--wait", "--key", "k")
    assert (status, output.splitlines()[-1]) == (0, "delivered to ben, cara")

    status, output = outcome(anna, "--json", "send", GROUP, "hello", "--wait", "--key", "k")
    result = json.loads(output)
    assert (status, result["sms"]) == (0, 2)
    assert [recipient["state"] for recipient in result["recipients"]] == ["delivered"] * 2
    settle(trio)
    assert heard(ben) == heard(cara) == ["hello"]
    assert sms_count(trio) == before + 2


def test_on_a_terminal_the_progress_is_one_line(trio):
    trio.carrier.order("coverage cara off")
    with Terminal(trio.daemons[0]) as terminal:
        terminal.run("gcsctl", "send", GROUP, "hello", "--wait")
        terminal.wait_for("2 SMS.\ndelivered to ben; sent to cara")
        trio.carrier.order("coverage cara on")
        terminal.wait_for(f"2 SMS.\ndelivered to ben, cara\n{SHELL_PROMPT}")


def test_one_member_out_of_reach_is_a_time_out(trio):
    trio.carrier.order("coverage cara off")
    status, output = outcome(trio.daemons[0], "send", GROUP, "hello", "--wait", "--timeout", "1s")
    assert status == 1
    assert "after 1s" in output and "gcsctl receipts" in output


def test_without_reports_it_waits_for_the_confirmation(make_testbed):
    anna, ben = make_testbed(2, "--no-reports").start()
    form_group([anna, ben])
    status, output = outcome(anna, "send", GROUP, "hello", "--wait")
    assert (status, output.splitlines()[-1]) == (0, "confirmed by ben")


@pytest.mark.parametrize("status", [1, 3], ids=["cancelled", "daemon stopped"])
def test_progress_is_shown_until_it_ends_badly(trio, status):
    anna = trio.daemons[0]
    anna.call("group.set", group=GROUP, wait="1h")
    with subprocess.Popen([anna.programs / "gcsctl", "--socket", anna.socket, "send", GROUP, "hi",
                           "--wait", "--timeout", "1m"], stdout=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"Queued as")
        assert process.stdout.readline() == b"queued for ben, cara\n"
        if status == 1:
            anna.call("queue.cancel", all=True)
            assert process.stdout.readline() == b"failed for ben, cara (it was cancelled)\n"
        else:
            anna.stop()
        assert process.wait() == status


def test_with_nobody_else_nobody_has_it(anna):
    anna.call("group.create", group=GROUP)
    assert outcome(anna, "send", GROUP, "hello", "--wait", "--timeout", "soon")[0] == 2
    assert outcome(anna, "send", GROUP, "hello", "--timeout", "1s")[0] == 2
    assert heard(anna) == []
    status, output = outcome(anna, "send", GROUP, "hello", "--wait")
    assert status == 1 and "no other member" in output


def test_a_plain_sms_is_waited_for(make_testbed):
    testbed = make_testbed(1)
    anna, = testbed.start()
    status, output = outcome(anna, "sms", "send", PHONE, "hello", "--wait")
    assert (status, output.splitlines()[-1]) == (0, f"delivered to {PHONE}")
    testbed.carrier.order(f"refuse {PHONE} 1")
    status, output = outcome(anna, "sms", "send", PHONE, "hello", "--wait")
    assert status == 1 and f"failed for {PHONE} (" in output
