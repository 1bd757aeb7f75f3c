"""The socket: JSON-RPC, errors, events and subscriptions."""

import json
import re
import socket
import stat
import subprocess
from contextlib import ExitStack, suppress

import pytest
from helpers import GROUP, send

from tools.testbed import PATIENCE_SECONDS, Connection, RpcError, wait_for

BAD_CALLS = [
    ("group.sned", {}, -32601, "did you mean 'group.send'"),
    ("group.send", {"text": "x"}, -32602, "'group' is missing"),
    ("group.send", {"group": GROUP}, -32602, "either 'text' or 'data'"),
    ("group.send", {"group": GROUP, "text": "x", "data": "eA=="}, -32602, "not both"),
    ("group.send", {"group": GROUP, "text": 5}, -32602, "text: must be a string"),
    ("group.send", {"group": GROUP, "text": ""}, -32602, "empty"),
    ("group.send", {"group": GROUP, "text": "ж" * 2049}, -32004, "4098 bytes.*4096"),
    ("group.send", {"group": GROUP, "data": "no base64!"}, -32602, "data: is not base64"),
    ("group.send", {"group": GROUP, "text": "x", "dryrun": True}, -32602, "'dry_run'"),
    ("group.send", {"group": "valves", "text": "x"}, -32001, "no group called 'valves'"),
    ("group.create", {"group": ""}, -32602, "group name '' is empty"),
    ("group.create", {"group": "a\nb"}, -32602, "control character"),
    ("group.create", {"group": "g" * 65}, -32602, "limit is 64"),
    ("group.create", {"group": "PUMPS"}, -32003, "already"),
    ("group.create", {"group": "g", "mode": "loose"}, -32602, "mode: .*'loose'"),
    ("group.create", {"group": "g", "heartbeat": 6}, -32602, "heartbeat: '6' is not a duration"),
    ("group.create", {"group": "g", "heartbeat": "0s"}, -32602, "heartbeat must be from"),
    ("group.create", {"group": "g", "invite": "+15550100002"}, -32602, "invite: must be a list"),
    ("group.create", {"group": "g", "invite": ["0170 555"]}, -32602, "'0170 555'.*country code"),
    ("group.create", {"group": "g", "invite": ["+15550100001"]}, -32602, "own number"),
    ("group.create", {"group": "g", "invite": [f"+155502{n:05}" for n in range(256)]}, -32004,
     "limit is 256"),
    ("group.invite", {"group": GROUP, "numbers": []}, -32602, "numbers: "),
    ("group.accept", {"group": GROUP}, -32001, "no invitation"),
    ("group.join", {"ticket": "gcs1_AAAAAAAAAA"}, -32602, "ticket is damaged"),
    ("group.join", {"group": "g", "via": []}, -32602, "members to ask"),
    ("group.approve", {"group": GROUP, "member": "ben"}, -32001, "'ben'"),
    ("group.remove", {"group": GROUP, "member": "anna"}, -32602, "leave the group instead"),
    ("peer.trust", {"peer": "nobody"}, -32001, "'nobody'"),
    ("sms.send", {"to": "call me", "text": "x"}, -32602, "to: 'call me' is not a phone number"),
    ("sms.send", {"to": "12345", "text": "x" * 40000}, -32004, "limit is 255"),
    ("events.list", {"after": -1}, -32602, "after: must be a whole number"),
    ("events.list", {"types": ["mesage"]}, -32602, "did you mean 'message'"),
    ("events.ack", {"consumer": "c", "seq": 10**6}, -32602, "seq: "),
    ("consumer.forget", {"consumer": "c"}, -32001, "no consumer 'c'"),
]

BAD_LINES = [
    (b"hello", -32700, "not JSON"),
    (b'{"jsonrpc":"2.0","id":1,"method":"\xff"}', -32700, "UTF-8"),
    (b'{"jsonrpc":"2.0","id":1e999,"method":"status"}', -32700, "overflow"),
    (b"[]", -32600, "one JSON object"),
    (b'{"id":1,"method":"status"}', -32600, "jsonrpc"),
    (b'{"jsonrpc":"2.0","id":1}', -32600, "'method'"),
    (b'{"jsonrpc":"2.0","id":{},"method":"status"}', -32600, "'id'"),
    (b'{"jsonrpc":"2.0","id":1,"method":"status","params":[1]}', -32602, "by name"),
    (b"[" * 100_000, -32600, "limit of 32"),
    (b"x" * 3_000_000, -32600, "limit of 1 MiB"),
]


def test_a_bad_call_names_its_cause_and_changes_nothing(anna):
    anna.call("group.create", group=GROUP)
    before = anna.events()
    with Connection(anna.socket) as connection:
        for method, parameters, code, cause in BAD_CALLS:
            with pytest.raises(RpcError, match=cause) as refusal:
                connection.call(method, **parameters)
            assert refusal.value.code == code, (method, parameters)
        assert len(connection.call("group.list")["groups"]) == 1
        assert connection.call("status")["queue"] == 0
    assert anna.events() == before


def test_a_bad_line_names_its_cause_and_the_connection_lives(anna):
    with Connection(anna.socket) as connection:
        for line, code, cause in BAD_LINES:
            connection.socket.sendall(line + b"\n")
            error = connection.read()["error"]
            assert (error["code"], cause in error["message"]) == (code, True), error
            assert connection.call("status")["node"]["name"] == "anna"


def test_requests_may_be_piped_in_and_left_behind(anna):
    anna.call("group.create", group=GROUP)

    def request(number, **more):
        return json.dumps({"jsonrpc": "2.0", "method": "group.send",
                           "params": {"group": GROUP, "text": str(number)}, **more}).encode()

    with Connection(anna.socket) as connection:
        connection.socket.sendall(request(0) + b"\r\n\n" + request(1, id="last"))
        connection.socket.shutdown(socket.SHUT_WR)
        assert [json.loads(line)["id"] for line in connection.lines] == ["last"]
    with Connection(anna.socket) as connection:
        connection.socket.sendall(b"\n".join(request(n, id=n) for n in range(2, 50)))
    assert [event["text"] for event in anna.wait_for_events("message", 50)] == [
        str(number) for number in range(50)]


def test_a_bad_call_does_not_keep_earlier_events_from_a_subscriber(anna):
    anna.call("group.create", group=GROUP)
    calls = [("group.send", {"group": GROUP, "text": "good"}), ("group.send", {"group": GROUP}),
             ("status", {})]
    with Connection(anna.socket) as subscriber, Connection(anna.socket) as caller:
        subscriber.call("events.subscribe")
        caller.socket.sendall("".join(
            json.dumps({"jsonrpc": "2.0", "id": 1, "method": method, "params": given}) + "\n"
            for method, given in calls).encode())
        assert subscriber.read()["params"]["text"] == "good"


def test_events_are_numbered_filtered_and_paged(anna):
    group_id = anna.call("group.create", group=GROUP)["id"]
    anna.call("group.create", group="other")
    for number in range(5):
        send(anna, str(number))
    send(anna, "elsewhere", "other")

    events = anna.events()
    assert [event["seq"] for event in events] == list(range(1, len(events) + 1))
    assert all(re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z", event["time"])
               for event in events)

    def texts(**parameters):
        page = anna.call("events.list", types=["message"], **parameters)
        return "".join(event["text"] for event in page["events"]), page["more"]

    assert texts(group="Pumps") == texts(group=group_id) == ("01234", False)
    assert texts(group=GROUP, limit=2) == ("01", True)
    assert texts(group=GROUP, after=anna.events("message")[1]["seq"]) == ("234", False)
    assert texts(group=GROUP, last=2) == ("34", False)


def test_a_consumer_resumes_after_what_it_acknowledged(anna):
    anna.call("group.create", group=GROUP)
    send(anna, "first")
    with Connection(anna.socket) as named, Connection(anna.socket) as unnamed:
        named.call("events.subscribe", consumer="archive", types=["message"])
        unnamed.call("events.subscribe")
        send(anna, "second")
        first, second = named.read(), named.read()
        assert (first["method"], first["params"]["text"]) == ("event", "first")
        assert unnamed.read() == second
    anna.call("events.ack", consumer="archive", seq=first["params"]["seq"])
    anna.call("events.ack", consumer="archive", seq=0)
    anna.kill()
    anna.start()
    with Connection(anna.socket) as again:
        again.call("events.subscribe", consumer="archive", types=["message"])
        assert again.read() == second


def test_a_subscriber_that_does_not_read_blocks_nobody_and_misses_nothing(anna):
    anna.call("group.create", group=GROUP)
    texts = [f"{number:04}" * 1024 for number in range(200)]
    with Connection(anna.socket) as slow:
        slow.call("events.subscribe")
        for text in texts:
            send(anna, text)
        assert [slow.read()["params"]["text"] for _ in texts] == texts


def test_a_client_that_does_not_read_is_not_read_from(anna):
    """So nothing piles up in the daemon for it, and yet it gets each answer in the end."""
    request = b'{"jsonrpc":"2.0","id":1,"method":"rpc.discover"}'.ljust(4095) + b"\n"
    with Connection(anna.socket) as deaf:
        deaf.socket.setblocking(False)
        taken = 0
        for _ in range(1000):
            with suppress(BlockingIOError):
                taken += deaf.socket.send(request) // len(request)
            anna.call("queue.list")  # The daemon has had a turn in which to read.
        assert taken < 500
        deaf.socket.settimeout(PATIENCE_SECONDS)
        assert all("result" in deaf.read() for _ in range(taken))


def test_a_hundred_subscribers_each_get_everything_beside_one_that_never_reads(anna):
    anna.call("group.create", group=GROUP)
    with ExitStack() as stack:
        _, *readers = subscribers = [stack.enter_context(Connection(anna.socket))
                                     for _ in range(101)]
        for number, subscriber in enumerate(subscribers):
            subscriber.call("events.subscribe", consumer=f"reader {number}", types=["message"])
        # More than the socket's buffer holds.
        for number in range(20):
            text = f"{number:02}" + "\x01" * 4000
            send(anna, text)
            assert [reader.read()["params"]["text"] for reader in readers] == [text] * 100
        seq = anna.events("message")[-1]["seq"]
        for number, reader in enumerate(readers, start=1):
            assert reader.call("events.ack", consumer=f"reader {number}", seq=seq) == {"seq": seq}
    assert [each["lag"] for each in anna.call("consumer.list")["consumers"]] == [0] * 100


def test_the_state_is_private(anna):
    assert stat.S_IMODE(anna.state.stat().st_mode) == 0o700
    assert stat.S_IMODE(anna.socket.stat().st_mode) == 0o660


def test_a_bad_configuration_names_file_line_and_cause(programs, tmp_path):
    file = tmp_path / "gcsd.conf"

    def check(text):
        file.write_text(text)
        return subprocess.run([programs / "gcsd", "--config", file, "--check"],
                              capture_output=True, text=True)

    bad = check("[modem main]\ndevice = /dev/ttyUSB0\nencodng = gsm7\n")
    assert bad.returncode == 1
    assert f"{file}:3: [modem] has no key 'encodng'; did you mean 'encoding'?" in bad.stderr
    good = check("[modem main]\ndevice = /dev/ttyUSB0\n")
    assert good.returncode == 0
    assert check(good.stdout).stdout == good.stdout


def test_history_follows_its_retention_and_seq_never_goes_back(anna):
    anna.call("group.create", group="notes")
    for count in range(130):
        anna.call("group.send", group="notes", text=f"note {count}")
    before = anna.events()
    anna.settings["history"] = {"events": 100}
    anna.reload()
    assert anna.events() == before[-100:]

    anna.settings["history"]["age"] = "1s"
    anna.reload()
    wait_for(lambda: not anna.events(), "the events to age")
    del anna.settings["history"]["age"]
    anna.reload()
    anna.call("group.send", group="notes", text="later")
    assert anna.events()[-1]["seq"] == before[-1]["seq"] + 1
