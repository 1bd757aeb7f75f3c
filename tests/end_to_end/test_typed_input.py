"""Input as people save, paste and type it."""

import subprocess

import pytest
from helpers import GROUP, heard, submitted

from tools.testbed import RpcError, wait_for

CONFIG = """[node]
name = Zoë
[modem main]
device = /dev/ttyUSB0
number = +491705550101
allowed_prefixes = +49170, +43
[timers]
heartbeat = 12h
"""
SLOPPY = """  [ Node ]  ; this site
\tNAME="Zoë"
[Modem main]
    Device = '/dev/ttyUSB0'   # the stick
Number = \u202a0049 (0)170\u00a0555.01-01\u202c ; pasted
allowed_prefixes = +49 (0)170 (+43)
[TIMERS]
heartbeat : 12 H"""


@pytest.fixture
def check(programs, tmp_path):
    def run(content):
        (tmp_path / "gcsd.conf").write_bytes(content)
        return subprocess.run([programs / "gcsd", "--check", "--config", tmp_path / "gcsd.conf"],
                              capture_output=True, text=True)

    return run


def test_a_configuration_means_the_same_however_it_is_saved(check):
    expected = check(CONFIG.encode()).stdout
    assert "name = Zoë" in expected
    for text in (CONFIG, SLOPPY):
        for line_end in ("\n", "\r\n", "\r"):
            for encoding, mark in [("utf-8", ""), ("utf-8", "\ufeff"), ("utf-16-le", "\ufeff"),
                                   ("utf-16-be", "\ufeff")]:
                result = check((mark + text.replace("\n", line_end)).encode(encoding))
                assert (result.stdout, result.stderr) == (expected, ""), (line_end, encoding)


@pytest.mark.parametrize("content, message", [
    (CONFIG.encode("latin-1"), "gcsd.conf:2: the line is not UTF-8"),
    (CONFIG.encode("utf-16-le"), "gcsd.conf:1: the file is not UTF-8"),
    (CONFIG.encode("utf-16")[:-1], "gcsd.conf:1: the file begins as UTF-16, but is damaged"),
    (CONFIG.replace("heartbeat", "hartbeat").encode(),
     "gcsd.conf:8: [timers] has no key 'hartbeat'; did you mean 'heartbeat'?"),
    (CONFIG.replace("+49170, +43", "0049 0043").encode(), "gcsd.conf:6: allowed_prefixes: '0049"),
], ids=["latin-1", "no mark", "cut", "misspelt", "prefixes"])
def test_one_that_could_be_misread_is_refused(check, content, message):
    result = check(content)
    assert (result.returncode, message in result.stderr) == (1, True), result.stderr


def test_a_group_answers_to_its_name_in_any_case_and_form(anna):
    made = anna.call("group.create", group="\u200eCafé Straße\u00a0")
    assert made["group"] == "Café Straße"
    for typed in ("CAFE\u0301 STRASSE", " café\u00a0straße\u200f ", made["id"][:8].upper()):
        anna.call("group.send", group=typed, text=typed)
        assert anna.call("events.list", group=typed)["events"][-1]["text"] == typed
    with pytest.raises(RpcError, match="already"):
        anna.call("group.create", group="cafe\u0301 strasse")


def test_text_is_converted_or_refused_and_never_mangled(anna):
    anna.call("group.create", group=GROUP)
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        assert anna.gcsctl("send", GROUP, given="Grüße\r\n".encode(encoding)).returncode == 0
    assert anna.gcsctl("chat", GROUP, given="/who\nGrüße\r\n".encode("utf-8-sig")).returncode == 0
    for words, given in [(["send", GROUP], "Grüße".encode("latin-1")),
                         (["send", GROUP], "plain".encode("utf-16-le")),
                         (["send", GROUP, "Grüße".encode("latin-1")], b""),
                         (["group", "create", "Grüße".encode("latin-1")], b""),
                         (["chat", GROUP], "one\ntwo\n".encode("utf-16"))]:
        result = anna.gcsctl(*words, given=given)
        assert (result.returncode, b"UTF-8" in result.stderr) == (1, True), words
    anna.gcsctl("chat", GROUP, given="one\ntwo\n".encode("utf-16-be"))
    assert heard(anna) == ["Grüße"] * 4


def test_pasted_numbers_and_tickets_mean_what_they_show(make_testbed):
    testbed = make_testbed(2)
    anna, ben = testbed.start()
    anna.call("group.create", group=GROUP)
    lines = ("/phone \u202a+1 555 019 00\u201301\u202c Sam Lee\n"
             "/invite (+1) 555.019.0002 +44 (020) 7946 0000\n")
    assert anna.gcsctl("chat", GROUP, given=lines.encode()).returncode == 0
    wait_for(lambda: set(submitted(testbed, "to")) == {
        "+15550190001", "+15550190002", "+442079460000"}, "the invitations")
    ticket = anna.call("group.ticket", group=GROUP)["ticket"]
    wrapped = f"\u200e{ticket[:40]}\u200b\r\n{ticket[40:]}\r\n"
    assert ben.gcsctl("group", "join", "-", given=wrapped.encode("utf-16")).returncode == 0
    wait_for(lambda: anna.members(GROUP) == ["anna", "ben"], "the join")
