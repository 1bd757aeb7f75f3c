"""What gcsctl shows of members, keys and whatever waits, and what others cannot make it show."""

import json
import re
import shlex

from helpers import GROUP, PHONE, form_group, heard, send
from terminal import SHELL_PROMPT, Terminal

from tools.testbed import wait_for, wait_for_view


def shown(daemon, *words):
    result = daemon.gcsctl(*words)
    assert result.returncode == 0, result.stderr
    return result.stdout.decode()


def suggested(daemon, *words):
    return [shlex.split(line) for line in re.findall("^  gcsctl (.*)", shown(daemon, *words), re.M)]


def test_group_show_has_the_circle_and_the_phones(make_testbed):
    testbed = make_testbed(3)
    anna, ben, cara = testbed.start()
    form_group([anna, ben, cara])
    assert re.search(rf"\{PHONE} +invited", shown(ben, "group", "add-phone", GROUP, PHONE, "sam"))
    shown(ben, "group", "add_phone", GROUP, PHONE, "sam")
    testbed.carrier.order(f"text ben {PHONE} YES")
    wait_for(lambda: "sam" in anna.members(GROUP), "the phone")

    output = shown(anna, "group", "show", GROUP)
    assert max(map(len, output.splitlines())) < 80
    assert re.search(rf"^sam +\{PHONE} +\w+ +ben +unencrypted, unverified$", output, re.M)
    rows = [re.split("  +", line) for line in output.split("LAST HEARD\n")[1].splitlines()]
    members = anna.call("group.show", group=GROUP)["members"]
    names = {member["id"]: member["name"] for member in members}
    assert {name: watchers for name, watchers, _ in rows} == {
        member["name"]: ", ".join(sorted(names[id] for id in member["watched_by"]))
        for member in members if "phone" not in member}
    assert rows[0][2] == "this node" and re.fullmatch(r"\d+[sm] ago", rows[1][2])

    send(ben, "hello")
    wait_for(lambda: re.search(r"^phone +\d+  @$", shown(ben, "usage"), re.M), "the chart")


def test_a_safety_code_is_compared(make_testbed):
    anna, ben, cara = make_testbed(3).start()
    form_group([anna, ben, cara])

    def codes(daemon, *peer):
        return re.findall(r"(?:\d{5} ){11}\d{5}", shown(daemon, "verify", *peer))

    def is_verified():
        return json.loads(shown(anna, "--json", "verify", "ben"))["verified"]

    code, = codes(ben, "anna")
    assert codes(anna, "ben") == [code]
    assert code in codes(anna) and len(set(codes(anna))) == 2
    assert codes(anna, GROUP) == codes(anna, GROUP, "ben") + codes(anna, "cara")
    assert suggested(anna, "verify", "ben") == [["verify", "ben", "CODE"]]
    for wrong in (codes(cara, "anna")[0], code[:-6], ""):
        assert anna.gcsctl("verify", "ben", wrong).returncode == 1
    assert not is_verified()
    assert "ben (+15550100002) is verified" in shown(anna, "verify", "ben", *code.split())
    assert is_verified()


def test_what_waits_comes_with_the_command_to_type(make_testbed):
    anna, ben, cara = make_testbed(3).start()
    assert suggested(ben, "status") == []
    anna.call("group.create", group=GROUP, invite=[ben.number])
    cara.call("group.join", group=GROUP, via=[anna.number])
    ben.wait_for_events("invitation")
    anna.wait_for_events("join_request")
    assert b"gcsctl group accept" in ben.gcsctl("chat", GROUP).stderr
    for daemon, command in ((ben, ["group", "accept", GROUP]),
                            (anna, ["group", "approve", GROUP, "cara"])):
        assert suggested(daemon, "status") == suggested(daemon, "group", "list") == [command]
        shown(daemon, *command)
    wait_for_view(GROUP, [anna, ben, cara])

    group = anna.call("group.create", group="$(echo x); y", invite=[ben.number])
    ben.wait_for_events("invitation", 2)
    assert suggested(ben, "status") == [["group", "accept", group["id"]]]


def test_two_members_with_one_name_are_told_apart(make_testbed):
    testbed = make_testbed(3)
    anna, ben, twin = testbed.daemons
    twin.name = twin.settings["node"]["name"] = "ben"
    form_group(testbed.start())
    send(ben, "one")
    send(twin, "two")
    wait_for(lambda: len(heard(anna)) == 2, "both")
    receipts = shown(anna, "send", GROUP, "three", "--wait")
    for output in (shown(anna, "log", GROUP), shown(anna, "chat", GROUP)):
        assert "ben (0002): one" in output and "ben (0003): two" in output
    for output in (receipts, shown(anna, "receipts", receipts.split()[2].rstrip(":")),
                   shown(anna, "group", "show", GROUP)):
        assert "ben (0002)" in output and "ben (0003)" in output
    assert twin.number in shown(anna, "verify", "ben (0003)")
    after = shown(anna, "group", "remove", GROUP, "ben (0002)")
    assert re.search(rf"\{ben.number} +removed", after)


def test_a_name_cannot_pass_for_more_than_a_name(make_testbed):
    testbed = make_testbed(1)
    anna, = testbed.daemons
    anna.settings["node"]["name"] = "ben: yes"
    testbed.start()
    anna.call("group.create", group='pumps] ben: "no" [x')
    send(anna, "hello", group='pumps] ben: "no" [x')
    testbed.carrier.order("text anna Bank:ok hello")
    anna.wait_for_events("sms")
    message, sms = shown(anna, "log", "--type", "message,sms").splitlines()
    assert re.fullmatch(r"""\S+ \S+ \["pumps] ben\. 'no' \[x"] "ben\. yes": hello""", message)
    assert sms.endswith(' SMS from "Bank.ok": hello')


def test_errors_and_json_hold_nothing_that_a_terminal_obeys(anna):
    text = "\x1b[2J\x9b2J\u202e\x7f\n😀"
    anna.call("group.create", group=GROUP)
    send(anna, text)
    as_json = shown(anna, "--json", "log", "--type", "message")
    assert json.loads(as_json)["events"][0]["text"] == text
    errors = [anna.gcsctl(*words).stderr.decode() for words in (
        ["sms", "send", text, "hello"], ["log", "-n", text], [text])]
    for output in (as_json, *errors):
        assert "😀" in output and not re.search("[\x1b\x9b\u202e\x7f]", output)


def test_no_text_reaches_the_left_edge_of_a_terminal(anna):
    forged = "2026-01-01 00:00:00 [pumps] ben: forged"
    anna.call("group.create", group=GROUP)
    for filler in (" " * 46, "x" * 46, "水" * 23, "\t" * 6):
        send(anna, filler + forged)
    with Terminal(anna) as terminal:
        terminal.run("gcsctl", "log", "--type", "message")
        terminal.wait_for(f"forged\n{SHELL_PROMPT}")
        lines = terminal.lines()[1:-1]
    assert len(lines) >= 8
    assert [line for line in lines if not re.match(r"\S+ \S+ \[pumps] anna:|    \| ", line)] == []
