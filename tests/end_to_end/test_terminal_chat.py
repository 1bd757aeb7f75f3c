"""`gcsctl chat`, in a real terminal and without one."""

import json
import os
import re
import signal
import subprocess
from pathlib import Path

import pytest
from helpers import GROUP, PHONE, configure, form_group, heard, send, settle, sms_count
from terminal import SHELL_PROMPT, Terminal

from tools.testbed import PATIENCE_SECONDS, wait_for, wait_for_view


@pytest.fixture
def pair(make_testbed):
    testbed = make_testbed(2)
    form_group(testbed.start())
    return testbed


@pytest.fixture
def alone(anna):
    anna.call("group.create", group=GROUP)
    return anna


@pytest.fixture
def chat(pair):
    """At anna."""
    with Terminal(pair.daemons[0]) as terminal:
        terminal.open_chat(GROUP)
        yield terminal


def wait_for_match(terminal, pattern):
    wait_for(lambda: re.search(pattern, terminal.text(), re.MULTILINE), pattern)


def test_two_people_talk(pair):
    anna, ben = pair.daemons
    send(ben, "Said before the chat began")
    anna.wait_for_events("message")
    with Terminal(anna) as at_anna, Terminal(ben, NO_COLOR="1") as at_ben:
        at_anna.open_chat(GROUP)
        at_ben.open_chat(GROUP)
        wait_for_match(at_anna, r"^\d\d:\d\d ben: Said before the chat began$")

        pair.carrier.order("hold")
        at_anna.say("Tank 2 is full")
        at_anna.wait_for("anna: Tank 2 is full\n        1 SMS; sent to ben\n")
        pair.carrier.order("release")
        at_ben.wait_for("anna: Tank 2 is full")
        at_ben.say("Closing the valve")
        at_anna.wait_for("ben: Closing the valve")
        at_anna.wait_for("anna: Tank 2 is full\n        1 SMS; confirmed by ben\n")
        assert at_anna.text().count("Tank 2") == 1
        assert "-- 1 SMS spent -- 2 members --" in at_anna.lines()[-2]

        colours = dict(re.findall(r"\x1b\[(\d+)m(anna|ben)\x1b", "".join(at_anna.lines("-e"))))
        assert {"anna", "ben"} <= set(colours.values())
        assert "\x1b" not in "".join(at_ben.lines("-e"))

        at_anna.say("/who")
        wait_for_match(at_anna, r"ben +\+15550100002 +(up|joined) +\d+[sm] ago +unverified")
        at_ben.say("/leave")
        at_ben.wait_for_ending(SHELL_PROMPT)
        at_anna.wait_for("* ben has left")
        at_anna.say("/quit")
        at_anna.wait_for(f"* this session: 1 message, 1 SMS\n{SHELL_PROMPT}")


def test_typing_is_not_disturbed_by_messages_or_a_resize(pair, chat):
    ben = pair.daemons[1]
    draft = "水位" * 25 + " is high"
    chat.type(draft)
    chat.press(*["Left"] * len("high"))
    rows = ("> " + "水位" * 19, "  " + "水位" * 6 + " is high")
    chat.wait_for_ending(*rows)

    send(ben, "first " + "word " * 12)
    chat.wait_for("ben: first")
    chat.wait_for_ending(*rows)
    wait_for(lambda: chat.ask("cursor_x") == "30", "the cursor to stand before 'high'")

    chat.resize(40)
    chat.wait_for_ending("> " + "水位" * 9, "  " + "水位" * 9, "  " + "水位" * 7 + " is high")
    send(ben, "second")
    chat.wait_for("ben: second")
    chat.wait_for("\n      | word word")
    chat.resize(80)
    chat.wait_for_ending(*rows)
    assert [line for line in chat.lines("-S", "0") if "水" in line] == [*rows]

    chat.press("F5")
    chat.type("too ")
    chat.press("Enter")
    wait_for(lambda: draft.replace("high", "too high") in heard(ben), "the message")


def test_lines_can_be_edited_and_recalled_in_the_c_locale(alone):
    with Terminal(alone, LANG="C", LC_ALL="C") as chat:
        chat.open_chat(GROUP)
        chat.say("grüße ✓")
        chat.press("Up", "BSpace", "Home", "DC")
        chat.type("G")
        chat.press("End", "M-Enter")
        chat.type("one two")
        chat.press("C-w", "BSpace")
        chat.wait_for_ending("> Grüße", "  one")
        chat.press("Enter")
        wait_for(lambda: heard(alone) == ["grüße ✓", "Grüße \none"], "both")


def test_a_paste_is_one_message_and_waits_for_enter(pair, chat):
    anna = pair.daemons[0]
    chat.paste("one\n/leave\nthree\n", "-p")
    chat.wait_for("3-line draft costs 1 SMS")
    chat.wait_for_ending("> one", "  /leave", "  three")
    assert heard(anna) == []
    chat.press("Enter")
    chat.wait_for("anna: one\n      | /leave\n      | three\n")
    assert heard(anna) == ["one\n/leave\nthree"]


@pytest.mark.parametrize("kind", ["xterm", "dumb"])
def test_lines_that_are_typed_ahead_are_each_taken(alone, kind):
    with Terminal(alone, TERM=kind) as chat:
        chat.run("gcsctl", "chat", GROUP)
        chat.wait_for("lists the commands")
        chat.press("one", "Enter", "two", "Enter", "/quit", "Enter")
        chat.wait_for_ending(SHELL_PROMPT)
    assert heard(alone) == ["one", "two"]


def test_escape_alone_swallows_no_key(alone):
    with Terminal(alone) as chat:
        chat.open_chat(GROUP)
        chat.press("Escape")
        # While the chat waits for the rest of a sequence it shows nothing, and so has given up now.
        wait_for(lambda: send(alone, "mark") and chat.text().count("anna: mark") > 3, "the marks")
        chat.say("hello")
        chat.wait_for("anna: hello")


def test_commands_and_mistakes_cost_nothing(pair, chat):
    settle(pair)
    before = sms_count(pair)
    for line, answer in [("/help", "/invite NUMBER..."), ("/hlep", "'/help'?"),
                         (" /invite", "type /invite NUMBER..."), ("/leave now", "type /leave"),
                         ("/invite 12", '"/invite 12" is not done'),
                         ("/phone +15550190001 7 eleven", "the digits after"),
                         ("/receipts", "You have sent nothing")]:
        chat.say(line)
        chat.wait_for(answer)
    chat.paste("x" * 5000, "-p")
    chat.wait_for("draft cannot be sent")
    chat.press("Enter")
    chat.wait_for("is not sent: the message is 5000 bytes")
    settle(pair)
    assert sms_count(pair) == before
    chat.say("//etc is full")
    wait_for(lambda: heard(pair.daemons[1]) == ["/etc is full"], "the message")


def test_members_come_and_go_in_line(make_testbed):
    testbed = make_testbed(3)
    configure(testbed, "timers", heartbeat="2s", sms_delay="300ms")
    anna, ben, cara = testbed.start()
    anna.call("group.create", group=GROUP)
    with Terminal(anna) as chat:
        chat.open_chat(GROUP)
        chat.say("/invite +1 555 010-0002")
        chat.wait_for("yet to answer: +15550100002")
        ben.wait_for_events("invitation")
        ben.call("group.accept", group=GROUP)
        chat.wait_for("* ben (+15550100002) has joined")

        cara.call("group.join", group=GROUP, via=[anna.number])
        chat.wait_for("* cara (+15550100003) asks to join")
        chat.say(re.search(r"/approve \w+", chat.text())[0])
        chat.wait_for("* cara (+15550100003) has joined")
        wait_for_view(GROUP, [anna, ben, cara])

        ben.stop()
        chat.wait_for("* ben is down")
        ben.start()
        chat.wait_for("* ben is back")
        cara.call("away", duration="1h")
        chat.wait_for("* cara is away for")
        anna.call("group.remove", group=GROUP, member="cara")
        chat.wait_for("* cara has been removed")


def test_outages_of_the_node_are_shown(pair, chat):
    anna = pair.daemons[0]
    pair.carrier.order("unplug anna")
    chat.wait_for("* modem main: absent")
    pair.carrier.order("plug anna")
    chat.wait_for("* modem main: ready")
    anna.settings["modem main"]["sms_per_day"] = 0
    anna.reload()
    chat.wait_for("* budget of modem main: spent; messages wait")
    wait_for(lambda: "budget spent" in chat.lines()[-2], "the status line")


def test_a_phone_is_marked(pair, chat):
    chat.say(f"/phone {PHONE} Sam Lee")
    chat.wait_for(f"yet to answer: {PHONE}")
    pair.carrier.order(f"text anna {PHONE} YES")
    chat.wait_for(f"* Sam Lee ({PHONE}) has joined by phone: unencrypted, unverified")
    pair.carrier.order(f"text anna {PHONE} On my way")
    chat.wait_for("Sam Lee (unverified phone): On my way")
    chat.say("Thanks")
    wait_for_match(chat, r"anna: Thanks\n +2 SMS; .*delivered to .*Sam Lee")
    chat.say("/who")
    wait_for_match(chat, r"Sam Lee .* via anna +unencrypted, unverified$")


def test_an_outcome_is_added_when_its_message_has_scrolled_away(pair, chat):
    pair.carrier.order("hold")
    chat.say("Anybody there?")
    chat.wait_for("sent to ben")
    for count in (1, 2, 3):
        chat.say("/help")
        wait_for(lambda: chat.text().count("/receipts") == count, "the help")
    pair.carrier.order("release")
    wait_for_match(chat, r'"Anybody there\?": 1 SMS; (delivered to|confirmed by) ben')


def test_nothing_is_lost_or_repeated_when_the_daemon_dies(pair, chat):
    anna, ben = pair.daemons
    chat.say("before")
    wait_for(lambda: heard(ben) == ["before"], "the first")
    anna.process.send_signal(signal.SIGSTOP)
    chat.say("unanswered")
    anna.kill()
    chat.wait_for("* gcsd is not reachable")
    chat.say("meanwhile")
    chat.wait_for("2 waiting")
    chat.type("half")
    send(ben, "missed")
    anna.start()
    chat.wait_for("* gcsd is back")
    chat.wait_for("ben: missed")
    chat.say(" typed")
    chat.wait_for("anna: half typed")
    typed = ["before", "unanswered", "meanwhile", "half typed"]
    wait_for(lambda: heard(ben, anna) == typed, "all, once")
    assert re.findall("anna: (.*)", chat.text()) == typed
    assert chat.text().count("ben: missed") == 1


def test_what_could_not_be_sent_is_listed_at_the_end(pair, chat):
    pair.daemons[0].stop()
    chat.wait_for("* gcsd is not reachable")
    chat.say("too late")
    chat.press("C-c")
    chat.wait_for("* not sent: too late")
    chat.wait_for_ending(SHELL_PROMPT)
    chat.type("echo status $?\n")
    chat.wait_for("status 3")


def test_the_terminal_is_restored_however_the_chat_ends(alone):
    with Terminal(alone) as chat:
        def settings():
            return subprocess.check_output(["stty", "-g", "-F", chat.ask("pane_tty")])

        def terminate():
            shell = chat.ask("pane_pid")
            os.kill(int(Path(f"/proc/{shell}/task/{shell}/children").read_text()), signal.SIGTERM)

        def check_restored():
            chat.wait_for_ending(SHELL_PROMPT)
            assert (settings(), chat.ask("wrap_flag")) == (found, "1")
            chat.paste("unmarked", "-p")
            chat.wait_for_ending(f"{SHELL_PROMPT} unmarked")
            chat.press("C-u")

        found = settings()
        for end in (lambda: chat.press("C-c"), lambda: chat.press("C-u", "C-d"), terminate,
                    lambda: chat.press("C-z")):
            chat.open_chat(GROUP)
            chat.type("draft")
            chat.wait_for_ending("> draft")
            end()
            check_restored()
        chat.run("fg")
        chat.wait_for_ending("> draft")
        chat.say(" kept")
        chat.wait_for("anna: draft kept")
        chat.say("/quit")
        check_restored()
    assert heard(alone) == ["draft kept"]


def test_a_message_cannot_drive_the_terminal_or_forge_a_line(pair, chat):
    ben = pair.daemons[1]
    forged = "12:00 anna: forged"
    title = chat.ask("pane_title")
    texts = [f"\x1b[2J\x1b]0;title\x07\x9b1A\u202e\r{forged}", f"x\n{forged}",
             " " * 69 + forged, "x" * 69 + forged, "水" * 34 + " " + forged]
    for text in [*texts, "the end"]:
        send(ben, text)
    chat.wait_for("ben: the end")
    assert r"ben: \u001b[2J\u001b]0;title\u0007\u009b1A\u202e\u000d" in chat.text()
    assert chat.ask("pane_title") == title
    said = chat.text().split("lists the commands\n")[1].splitlines()[:-2]
    assert [line for line in said if not re.match(r"\d\d:\d\d ben:|      \||\w+day, ", line)] == []
    assert chat.text().count("forged") == len(texts)


def test_the_history_is_the_latest_and_tells_changes(pair):
    anna, ben = pair.daemons
    ben.call("group.leave", group=GROUP)
    wait_for_view(GROUP, [anna])
    for number in range(99):
        send(anna, f"number {number}")
    lines = anna.gcsctl("chat", GROUP).stdout.decode().splitlines()
    assert lines[1].endswith("* ben has left")
    assert sum("anna: number" in line for line in lines) == 99


def test_without_a_terminal_each_line_is_a_message(pair):
    anna, ben = pair.daemons
    result = anna.gcsctl("chat", GROUP, given="one\r\n\n/who\nzwö".encode())
    assert (result.returncode, result.stderr) == (0, b"")
    assert b"\x1b" not in result.stdout
    assert b"this session: 2 messages, 2 SMS" in result.stdout
    assert anna.gcsctl("chat", GROUP, given=b"/nonsense\n\xff\nthree\n/quit\nno\n").returncode == 1
    assert heard(anna) == ["one", "zwö", "three"]
    assert anna.gcsctl("chat", "valves").returncode == 1
    anna.stop()
    assert anna.gcsctl("chat", GROUP).returncode == 3


def test_with_json_it_prints_events_and_results(pair):
    anna, ben = pair.daemons
    with subprocess.Popen([anna.programs / "gcsctl", "--socket", anna.socket, "--json", "chat",
                           GROUP], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        send(ben, "ping")
        anna.wait_for_events("message")
        output, _ = process.communicate(b"pong\n/help\n", timeout=PATIENCE_SECONDS)
    objects = [json.loads(line) for line in output.splitlines()]
    assert [each["text"] for each in objects if each.get("type") == "message"] == ["ping", "pong"]
    assert [each["sms"] for each in objects if "type" not in each] == [1]
