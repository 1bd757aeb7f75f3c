"""The IP link between real daemons, on loopback."""

import os
import random
import select
import socket
import threading
from contextlib import closing
from pathlib import Path

import pytest
from helpers import GROUP, form_group, heard, send, sms_count, wait_for_state

from tools.testbed import free_port, RpcError, wait_for, wait_for_view


def bound_socket(host="127.0.0.1"):
    opened = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM)
    opened.bind((host, 0))
    return opened


def listen(daemon, host="127.0.0.1", **more):
    port = free_port()
    endpoint = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    # A slow machine must not be taken for a dead path.
    daemon.settings["ip"] = {"listen": endpoint, "failover": "1m", "keepalive": "300ms", **more}
    daemon.settings["timers"]["sms_delay"] = "1m"
    return host, port


class Nat:
    """Carries what is sent to its port on to a server, from another port, and the answers back."""

    def __init__(self, server):
        self.inside, self.outside = bound_socket(), bound_socket()
        self.endpoint = "%s:%d" % self.inside.getsockname()
        self.server = server
        self.is_open = True
        self.carried = []
        self.is_running = True
        self.thread = threading.Thread(target=self.run)
        self.thread.start()

    def run(self):
        client = None
        while self.is_running:
            for ready in select.select([self.inside, self.outside], [], [], 0.05)[0]:
                packet, source = ready.recvfrom(2000)
                if self.is_open and ready is self.inside:
                    client = source
                    self.carried.append(packet)
                    self.outside.sendto(packet, self.server)
                elif self.is_open and client and source == self.server:
                    self.inside.sendto(packet, client)

    def close(self):
        self.is_running = False
        self.thread.join()
        self.inside.close()
        self.outside.close()


def join(newcomer, sponsor):
    newcomer.call("group.join", ticket=sponsor.call("group.ticket", group=GROUP)["ticket"])


def wait_for_link(daemons, link):
    for daemon in daemons:
        wait_for(lambda: {peer["link"] for peer in daemon.call("peer.list")["peers"]} == {link},
                 f"{daemon.name} to use {link}")


@pytest.fixture
def through_nat(make_testbed):
    testbed = make_testbed(2)
    anna, ben = testbed.daemons
    with closing(Nat(listen(anna))) as nat:
        anna.settings["ip"]["advertise"] = nat.endpoint
        listen(ben, advertise="none")
        testbed.start()
        anna.call("group.create", group=GROUP)
        join(ben, anna)
        wait_for_view(GROUP, [anna, ben])
        yield testbed, nat


@pytest.mark.parametrize("host", ["127.0.0.1", "::1"])
def test_a_group_lives_without_sms_and_one_node_without_a_modem(make_testbed, host):
    testbed = make_testbed(3)
    for daemon in testbed.daemons:
        try:
            listen(daemon, host)
        except OSError:
            pytest.skip(f"this machine has no {host}")
    del testbed.daemons[2].settings["modem main"]
    anna, ben, cara = testbed.start()
    cara.call("group.create", group=GROUP)
    join(anna, cara)
    wait_for_view(GROUP, [anna, cara])
    join(ben, anna)
    wait_for_view(GROUP, [anna, ben, cara])

    blob = random.Random(1).randbytes(4096)
    message = send(cara, blob)
    assert message["sms"] == send(ben, "hello")["sms"] == 0
    wait_for(lambda: heard(ben, cara) == [blob] and heard(cara, ben) == ["hello"], "the messages")
    wait_for_state(cara, message, "confirmed")
    ben.call("group.leave", group=GROUP)
    wait_for_view(GROUP, [anna, cara])
    assert sms_count(testbed) == 0

    assert cara.call("status")["connected"]
    assert cara.settings["ip"]["listen"].encode() in anna.gcsctl("group", "show", GROUP).stdout
    assert cara.gcsctl("doctor").returncode == cara.gcsctl("status").returncode == 0
    for method, given in (("sms.send", {"to": anna.number, "text": "hi"}),
                          ("group.invite", {"group": GROUP, "numbers": [ben.number]})):
        with pytest.raises(RpcError, match="no modem"):
            cara.call(method, **given)


def test_the_channel_goes_on_by_sms_and_returns(through_nat):
    testbed, nat = through_nat
    anna, ben = testbed.daemons
    assert sms_count(testbed) == 0
    for daemon in testbed.daemons:
        daemon.settings["ip"]["failover"] = "1s"
        daemon.reload()
    written = []

    def talk():
        for _ in range(10):
            written.append(f"message {len(written)}")
            send(anna, written[-1])
            send(ben, written[-1])

    for is_open in (True, False, True, False, True):
        talk()
        nat.is_open = is_open
        talk()
        if len(written) == 40:
            anna.kill()
            anna.start()
        wait_for_link([anna, ben], "ip" if is_open else "sms")
        wait_for(lambda: heard(anna, ben) == heard(ben, anna) == written, "all, once and in order")
    spent = sms_count(testbed)
    talk()
    wait_for(lambda: heard(anna, ben) == heard(ben, anna) == written, "the rest")
    assert sms_count(testbed) == spent > 0
    assert [event["link"] for event in ben.events("link")][-3:] == ["ip", "sms", "ip"]


def test_junk_and_replays_get_no_answer(through_nat):
    testbed, nat = through_nat
    anna, ben = testbed.daemons
    send(ben, "once")
    wait_for(lambda: heard(anna), "the message")
    dice = random.Random(2)
    packets = [b"", dice.randbytes(9000), *nat.carried[:],
               *(bytes([0xA0 + kind]) + dice.randbytes(size)
                 for kind in range(8) for size in (3, 28, 60, 200))]
    before = anna.call("status")["ip"]["dropped"]
    with bound_socket() as stranger:
        for packet in packets:
            stranger.sendto(packet, nat.server)
        wait_for(lambda: anna.call("status")["ip"]["dropped"] >= before + len(packets),
                 "all to be dropped")
        assert select.select([stranger], [], [], 0)[0] == []
    assert heard(anna) == ["once"]
    assert anna.events("sms") == []


def sockets_on_the_network(daemon):
    process = Path(f"/proc/{daemon.process.pid}")
    own = {os.readlink(link) for link in (process / "fd").iterdir() if link.exists()}
    return [line for kind in (process / "net").glob("[ut][dc]p*")
            for line in kind.read_text().splitlines()[1:] if f"socket:[{line.split()[9]}]" in own]


def test_a_reload_opens_and_closes_the_link_and_members_learn_of_it(make_testbed):
    testbed = make_testbed(2)
    anna, ben = testbed.daemons
    listen(anna)
    form_group(testbed.start())
    assert sockets_on_the_network(ben) == []
    listen(ben)
    ben.reload()
    wait_for_link([anna, ben], "ip")
    assert len(sockets_on_the_network(ben)) == 1

    del ben.settings["ip"]
    ben.reload()
    assert sockets_on_the_network(ben) == []
    send(anna, "by SMS again")
    wait_for(lambda: heard(ben), "the message")


def test_a_port_that_is_taken_is_reported_and_tried_again(make_testbed):
    testbed = make_testbed(1)
    anna, = testbed.daemons
    with bound_socket() as rival:
        anna.settings["ip"] = {"listen": "%s:%d" % rival.getsockname()}
        anna.start()
        assert "Address already in use" in anna.call("status")["ip"]["detail"]
        assert anna.gcsctl("doctor").returncode == 1
    wait_for(lambda: anna.call("status")["ip"]["state"] == "listening", "the port")


def test_messages_wait_for_company_until_an_urgent_one_comes(make_testbed):
    testbed = make_testbed(2)
    anna, ben = testbed.start()
    form_group([anna, ben])
    assert anna.gcsctl("group", "set", GROUP, "--wait", "20m").returncode == 0
    with pytest.raises(RpcError, match="up to 1d"):
        anna.call("group.set", group=GROUP, wait="2d")
    before = sms_count(testbed, anna)
    send(anna, "one")
    anna.kill()
    anna.start()
    assert anna.call("group.show", group=GROUP)["wait"] == "20m"
    send(anna, "two")
    send(anna, "fire", urgent=True)
    wait_for(lambda: heard(ben) == ["one", "two", "fire"], "the messages")
    assert sms_count(testbed, anna) == before + 1


@pytest.mark.parametrize("wildcard", ["0.0.0.0", "[::]"])
def test_an_answer_comes_from_the_address_that_was_called(make_testbed, wildcard):
    testbed = make_testbed(2)
    anna, ben = testbed.daemons
    _, port = listen(anna)
    anna.settings["ip"]["listen"] = f"{wildcard}:{port}"
    with closing(Nat(("127.0.0.77", port))) as nat:
        anna.settings["ip"]["advertise"] = nat.endpoint
        listen(ben, advertise="none")
        testbed.start()
        if anna.call("status")["ip"]["state"] == "failed":
            pytest.skip(f"this machine has no {wildcard}")
        anna.call("group.create", group=GROUP)
        join(ben, anna)
        wait_for_view(GROUP, [anna, ben])
        assert sms_count(testbed) == 0
