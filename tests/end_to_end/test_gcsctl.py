"""The command line."""

import json
import os
import subprocess
from contextlib import closing

from helpers import GROUP, PHONE, heard, send, submitted
from helpers import output_of as run

from tools import demo
from tools.testbed import Testbed, wait_for, wait_for_view


def test_the_demo_plays_to_its_end(programs, capsys):
    with closing(Testbed(programs, ["base", "north", "south"])) as testbed:
        demo.play(testbed)
        billed = sum(testbed.carrier.events("bill")[-1]["sms"].values())
    assert capsys.readouterr().out.split()[-3:] == ["total", str(billed), "SMS"]


def test_a_group_is_run_from_the_command_line(make_testbed):
    anna, ben, cara, dora = make_testbed(4).start()
    run(anna, "group", "create", GROUP, "--invite", "+1 (555) 010-0002")
    ben.wait_for_events("invitation")
    assert "by anna (+15550100001)" in run(ben, "group", "list")
    run(ben, "group", "decline", GROUP)
    run(anna, "group", "invite", GROUP, ben.number)
    ben.wait_for_events("invitation", 2)
    run(ben, "group", "accept", GROUP)
    run(cara, "group", "join", run(anna, "group", "ticket", GROUP, "--expires-in", "1h"))
    run(dora, "group", "join", GROUP, "--via", anna.number)
    anna.wait_for_events("join_request")
    assert "asks to join" in run(anna, "group", "show", GROUP)
    run(anna, "group", "approve", GROUP, "dora")
    wait_for_view(GROUP, [anna, ben, cara, dora])

    assert "ben (+15550100002) is trusted" in run(anna, "peer", "trust", "ben")
    assert [line.split()[-1] for line in sorted(run(anna, "peer", "list").splitlines()[1:])] == [
        "verified", "verified", "unverified"]
    run(anna, "group", "remove", GROUP, "cara")
    run(dora, "group", "leave", GROUP)
    wait_for_view(GROUP, [anna, ben])

    assert run(anna, "send", GROUP, "--dry-run", "hello") == "This would cost 1 SMS.\n"
    run(anna, "send", GROUP, "[one,two]")
    run(anna, "send", GROUP, given="from\nstandard input ✓\n".encode())
    run(anna, "send", GROUP, "--data", "-", given=b"\0\xff\n")
    run(anna, "sms", "send", ben.number, "plain")
    wait_for(lambda: heard(ben) == ["[one,two]", "from\nstandard input ✓", b"\0\xff\n"], "all")
    ben.wait_for_events("sms")
    assert "SMS from +15550100001: plain" in run(ben, "log", "--type", "sms")


def test_json_prints_the_result_of_the_api(anna):
    assert json.loads(run(anna, "--json", "status")) == anna.call("status")
    assert json.loads(run(anna, "log", "--json")) == anna.call("events.list")


def test_exit_codes(anna, programs):
    def outcome(*words, given=b""):
        result = anna.gcsctl(*words, given=given)
        return result.returncode, result.stderr.decode()

    assert outcome("send", "valves", "hello") == (
        1, "gcsctl: this node has no group called 'valves'\n")
    assert outcome("sms", "send", PHONE, given=b"caf\xe9")[0] == 1
    for wrong in ([], ["group"], ["group", "show"], ["stauts"], ["status", "--colour"]):
        assert outcome(*wrong)[0] == 2
    assert "'stauts'" in outcome("stauts")[1]

    def through_environment():
        return subprocess.run([programs / "gcsctl", "status"], capture_output=True,
                              env={**os.environ, "GCSD_SOCKET": str(anna.socket)}).returncode

    assert through_environment() == 0
    anna.stop()
    assert through_environment() == 3


def test_each_help_shows_examples(anna):
    group = "create invite add-phone accept decline ticket join approve remove leave list show"
    for command in ["", "status", "away", "receipts", "send", "log", "watch", "sms send",
                    "chat", "verify", "peer list", "peer trust", "help",
                    *(f"contact {verb}" for verb in ("set", "remove", "list", "import")),
                    *(f"group {verb}" for verb in group.split())]:
        assert f"gcsctl {command}" in run(anna, *command.split(), "--help").split("Examples:")[1]


def test_help_is_a_command_too(anna):
    anna.stop()
    for words in ([], ["group"], ["group", "create"]):
        assert run(anna, "help", *words) == run(anna, *words, "--help")
    result = anna.gcsctl("help", "group", "crate")
    assert (result.returncode, b"no command 'crate'" in result.stderr) == (2, True)


def test_a_text_needs_no_quotes(make_testbed):
    testbed = make_testbed(1)
    anna, = testbed.start()
    run(anna, "group", "create", GROUP)
    for words in ("Tank 2 is full", "[ALARM] pump 2, [b,c] status", "it is -5 - or less",
                  "Tank --urgent 3", "-- try --help now"):
        run(anna, "send", GROUP, *words.split())
    assert heard(anna) == ["Tank 2 is full", "[ALARM] pump 2, [b,c] status", "it is -5 - or less",
                           "Tank 3", "try --help now"]
    run(anna, "sms", "send", PHONE, "send", "2", "vans")
    assert wait_for(lambda: submitted(testbed), "the SMS") == ["send 2 vans"]


def test_words_that_may_not_be_meant_as_text_are_refused(anna):
    run(anna, "group", "create", GROUP)
    for words, cause in [(["send", GROUP, "Tank", "2", "--dry-rn"], b"'--dry-rn' is no option"),
                         (["send", GROUP, "--dry-rn", "hello"], b"'--dry-rn' is no option"),
                         (["sms", "send", "07700", "900123", "hello"], b"part of the number"),
                         (["sms", "send", "+1555019", "0001", "hello"], b"part of the number")]:
        result = anna.gcsctl(*words)
        assert (result.returncode, cause in result.stderr) == (2, True), result.stderr
    assert anna.events("message", "delivery") == [] and anna.call("status")["queue"] == 0


def test_a_message_cannot_drive_the_terminal_or_forge_a_line(anna):
    anna.call("group.create", group=GROUP)
    send(anna, "\x1b[2J\u202e\n2026-01-01 00:00:00 [pumps] ben: forged")
    first, second = run(anna, "log", "--type", "message").splitlines()
    assert first.endswith(r"[pumps] anna: \u001b[2J\u202e")
    assert second.startswith("    | ")


def test_watch_resumes_as_a_consumer(anna, programs):
    def acknowledged():
        return anna.call("events.ack", consumer="c", seq=0)["seq"]

    anna.call("group.create", group=GROUP)
    for text in ("first", "second"):
        send(anna, text)
        with subprocess.Popen([programs / "gcsctl", "--socket", anna.socket, "--json", "watch",
                               "--type", "message", "--consumer", "c"],
                              stdout=subprocess.PIPE) as watcher:
            try:
                event = json.loads(watcher.stdout.readline())
                wait_for(lambda: acknowledged() == event["seq"], "the acknowledgement")
            finally:
                watcher.terminate()
        assert event["text"] == text
