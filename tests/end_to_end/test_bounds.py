"""Floods and giants, against a daemon whose memory is capped. None may cost an SMS, and real
messages still flow. tests/protocol/absurd_test.cpp has the member that lies."""

import base64
import json
import os
import random
import resource
import select
import socket
import threading
import tty
from contextlib import ExitStack, closing, suppress

import pytest
from helpers import (
    GROUP, catch_up, configure, first_of_two_parts, form_group, heard, second_of_two_parts, send,
    settle, sms_count)
from nacl.signing import SigningKey

from tools.testbed import Connection, free_port, wait_for

MEBIBYTE = 1 << 20


class Siege:
    """Anna has 64 MiB and 1,024 descriptors, and is in a group with ben."""

    def __init__(self, testbed):
        self.testbed = testbed
        self.anna, self.ben = testbed.daemons
        configure(testbed, "timers", heartbeat="1d", sms_delay="1h")
        self.anna.wrapper = ["prlimit", "--nofile=1024"]
        if b"libasan" in (self.anna.programs / "gcsd").read_bytes():
            # It reserves terabytes, and keeps what is freed.
            self.anna.environment = {"ASAN_OPTIONS": "quarantine_size_mb=8:hard_rss_limit_mb=400"}
        else:
            self.anna.wrapper.append(f"--data={64 * MEBIBYTE}")

    def begin(self):
        form_group(self.testbed.start())
        settle(self.testbed)
        self.before = sms_count(self.testbed, self.anna)
        return self.anna

    def dropped(self, kind):
        return self.anna.call("status")["dropped"][kind]

    def check_real_traffic(self):
        send(self.ben, "in")
        send(self.anna, "out")
        for daemon in (self.anna, self.ben):
            wait_for(lambda: sorted(heard(daemon)) == ["in", "out"], "real messages")
        assert sms_count(self.testbed, self.anna) == self.before + 1

    def pour(self, orders):
        """Of SMS. In batches, since the carrier offers all that it stores at each turn."""
        carrier = self.testbed.carrier
        for first in range(0, len(orders), 100):
            batch = orders[first:first + 100]
            expected = len(carrier.events("delivered")) + len(batch)
            carrier.process.stdin.write("".join(order + "\n" for order in batch).encode())
            carrier.process.stdin.flush()
            wait_for(lambda: len(carrier.events("delivered")) >= expected, "the modem to take them")

    def await_drops(self, kind, count):
        """As long as it gets on, however slow the machine."""
        while (so_far := self.dropped(kind)) < count:
            wait_for(lambda: self.dropped(kind) >= min(so_far + 100, count), kind)


@pytest.fixture
def siege(make_testbed):
    return Siege(make_testbed(2))


@pytest.fixture
def crowd(siege):
    """Gives a function that connects so many more clients to anna."""
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    with ExitStack() as stack:
        yield lambda count: [stack.enter_context(Connection(siege.anna.socket))
                             for _ in range(count)]


def test_a_line_of_100_megabytes_and_json_nested_100000_deep(siege):
    with Connection(siege.begin().socket) as client:
        client.socket.sendall(b'{"text":"' + b"x" * 2 * MEBIBYTE)
        assert "limit of 1 MiB" in client.read()["error"]["message"]
        for _ in range(98):
            client.socket.sendall(b"x" * MEBIBYTE)
        client.socket.sendall(b'"}\n')
        for opening, closing_ in [(b"[", b"]"), (b'{"a":', b"}")]:
            client.socket.sendall(opening * 100_000 + b"1" + closing_ * 100_000 + b"\n")
            assert "limit of 32" in client.read()["error"]["message"]
        assert client.call("status")["dropped"]["api_lines"] == 3
    siege.check_real_traffic()


def test_1000_idle_clients_lock_nobody_out(siege, crowd):
    siege.begin()
    subscriber, caller = crowd(2)
    subscriber.call("events.subscribe", types=["message"])
    caller.call("status")
    idle = crowd(1000)
    assert siege.anna.gcsctl("status").returncode == 0
    assert "limit of 512 clients" in idle[0].read()["error"]["message"]
    assert caller.call("status")["dropped"]["clients"] >= 1002 - 512
    siege.check_real_traffic()
    assert subscriber.read()["params"]["text"] in ("in", "out")


@pytest.mark.parametrize("hoard", ["unfinished lines", "unread answers"])
def test_clients_cannot_hoard_memory_together(siege, crowd, hoard):
    anna = siege.begin()
    line = b" " * (MEBIBYTE - 1)
    if hoard == "unread answers":
        line = json.dumps({"jsonrpc": "2.0", "id": "x" * (MEBIBYTE - 99), "method": "status"})
        line = line.encode() + b"\n"
    for client in crowd(90):
        with suppress(ConnectionError):
            client.socket.sendall(line)
    siege.await_drops("clients", 90 - 32)
    assert b"dropped since the start: clients" in anna.gcsctl("status").stdout
    siege.check_real_traffic()


class Babbler:
    """Stands between a daemon and its modem, and fills each pause of the modem with `noise`."""

    def __init__(self, daemon):
        self.modem = os.open(daemon.settings["modem main"]["device"], os.O_RDWR | os.O_NOCTTY)
        self.own, self.theirs = os.openpty()
        for end in (self.modem, self.theirs):
            tty.setraw(end)
        os.set_blocking(self.own, False)
        daemon.settings["modem main"]["device"] = os.ttyname(self.theirs)
        self.noise = b""
        self.is_running = True
        self.thread = threading.Thread(target=self.run)
        self.thread.start()

    def run(self):
        unsent = b""
        while self.is_running:
            readable, writable, _ = select.select(
                [self.modem, self.own], [self.own] if unsent or self.noise else [], [], 0.05)
            if self.own in readable:
                os.write(self.modem, os.read(self.own, 4096))
            if self.modem in readable:
                unsent += os.read(self.modem, 65536)
            if writable:
                unsent = unsent or self.noise
                with suppress(BlockingIOError):
                    unsent = unsent[os.write(self.own, unsent):]

    def close(self):
        self.is_running = False
        self.thread.join()
        for end in (self.modem, self.own, self.theirs):
            os.close(end)


@pytest.mark.parametrize("noise, lines", [(b"x" * 4096, 50_000),
                                          (b"\r\n^JUNK: \xff\x00,\"7\r\n" * 200, 100_000)],
                         ids=["one line", "lines"])
def test_a_modem_that_prints_without_end(siege, noise, lines):
    with closing(Babbler(siege.anna)) as babbler:
        siege.begin()
        babbler.noise = noise
        siege.await_drops("modem_lines", lines)
        siege.check_real_traffic()
        assert siege.anna.modem()["state"] == "ready"
        siege.anna.stop()


def test_10000_unfinished_sms(siege):
    anna = siege.begin()
    siege.pour([f"inject anna {first_of_two_parts(number)}" for number in range(10_000)])
    siege.await_drops("unfinished_sms", 10_000 - 4096)
    siege.testbed.carrier.order(f"inject anna {second_of_two_parts(9999)}")
    catch_up(siege.testbed, anna)
    pushed_out, joined, _ = anna.call("events.list", types=["sms"], last=3)["events"]
    assert (pushed_out["text"], pushed_out["missing_parts"], joined["text"]) == ("a", [2], "ab")
    siege.check_real_traffic()


def invitation(dice, to, group):
    """From a key of its own, by docs/wire-format.md."""
    def number(value):
        return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + number(value >> 7)

    def sized(content):
        return number(len(content)) + content

    key = SigningKey(dice.randbytes(32))
    profile = bytes(key.verify_key) + number(15550200000 + dice.randrange(99999)) + sized(b"x")
    letter = b"\xa2" + sized(profile) + number(int(to)) + dice.randbytes(16) + sized(group.encode())
    return letter + key.sign(b"gcsd contact" + letter).signature


def test_a_flood_of_invitations_to_a_group_with_the_name_of_ours(siege):
    anna = siege.begin()
    dice = random.Random(1)
    texts = [base64.b64encode(invitation(dice, anna.number, GROUP)).decode().rstrip("=")
             for _ in range(1000)]
    siege.pour([f"text anna +15550200000 ={text}" for text in texts])
    siege.await_drops("contacts", 1000 - 128)
    assert len(anna.call("group.list")["groups"]) == 1 + 128
    assert len(anna.call("peer.list")["peers"]) == 1
    siege.check_real_traffic()


def test_a_flood_of_junk_datagrams(siege):
    port = free_port()
    siege.anna.settings["ip"] = {"listen": f"127.0.0.1:{port}"}
    anna = siege.begin()
    dice = random.Random(1)
    junk = [bytes([0xA0 + kind]) + dice.randbytes(size)
            for kind in range(16) for size in (0, 28, 100, 1400)]
    junk += [invitation(dice, anna.number, GROUP), bytes(60_000)]
    events = anna.events()
    with socket.socket(type=socket.SOCK_DGRAM) as stranger:
        def flood():
            for packet in junk * 20:
                stranger.sendto(packet, ("127.0.0.1", port))
            return anna.call("status")["ip"]["dropped"] >= 20_000

        wait_for(flood, "20,000 datagrams to be dropped")
        assert anna.events() == events
        siege.check_real_traffic()
        assert anna.call("status")["ip"]["sent"] == 0
