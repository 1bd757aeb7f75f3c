"""Three real gcsd on three real Corosync, each pair in a namespace of its own."""

import json
import resource
import shutil
import signal
from contextlib import ExitStack

import pytest
from background import Background, environment_for, wait_for_consumer
from helpers import heard, send, sms_count

from tools.cluster import GROUP, NAME, Cluster
from tools.namespaces import may_make_namespaces
from tools.testbed import RpcError, wait_for

pytestmark = pytest.mark.skipif(not may_make_namespaces(),
                                reason="the cluster needs the right to make namespaces")

NO_MAJORITY = -32008
MARIA = "+15550190001"


@pytest.fixture
def make_cluster(programs):
    with ExitStack() as stack:
        def make(link, clients=("anna", "ben"), **section):
            cluster = stack.enter_context(Cluster(programs, 3, clients))
            for daemon in cluster.testbed.daemons:
                if link == "sms":
                    del daemon.settings["ip"]
                elif daemon in cluster.clients:
                    del daemon.settings["modem main"]
                daemon.settings.get("cluster", {}).update(section)
            return cluster

        yield make


def command(cluster, method, **parameters):
    """At any server, and again if a reconfiguration gets in its way."""
    def attempt():
        try:
            return [cluster.serving().daemon.call(method, **parameters)]
        except RpcError as error:
            if error.code != NO_MAJORITY:
                raise

    return wait_for(attempt, method)[0]


def switch_primary(cluster, client):
    target = cluster.next_after(cluster.primary_of(client.name))
    command(cluster, "cluster.move", client=client.name, to=target.name)
    return target


def wait_for_primary(client, wanted):
    return wait_for(lambda: wanted(client.call("cluster.status")["primary"]), "the switch")


class Talk:
    """Each client sends numbered messages, and gets the other's."""

    def __init__(self, clients):
        self.clients = clients
        self.said = []

    def go_on(self, count):
        for _ in range(count):
            self.said.append(f"message {len(self.said)}")
            for client in self.clients:
                send(client, self.said[-1])

    def check(self):
        for listener in self.clients:
            wait_for(lambda: len(heard(listener)) >= len(self.clients) * len(self.said),
                     f"{listener.name} to have all", seconds=240)
            for speaker in self.clients:
                assert heard(listener, speaker) == self.said


@pytest.mark.parametrize("link, switches, batch", [("ip", 20, 40), ("sms", 4, 4)])
def test_every_message_arrives_once_and_in_order(make_cluster, link, switches, batch):
    cluster = make_cluster(link)
    cluster.start()
    anna = cluster.clients[0]
    talk = Talk(cluster.clients)

    for _ in range(switches):
        talk.go_on(batch // 2)
        target = switch_primary(cluster, anna)
        talk.go_on(batch // 2)
        wait_for_primary(anna, lambda name: name == target.name)
    assert len(anna.events("switch")) == 1 + switches

    # The next primary dies as soon as it has been chosen, which leaves no majority.
    first = cluster.primary_of("anna")
    talk.go_on(batch)
    first.daemon.kill()
    second = wait_for(lambda: (now := cluster.primary_of("anna")) is not first and now, "another")
    second.power_off()
    talk.go_on(batch)
    last, = set(cluster.machines) - {first, second}
    wait_for(lambda: last.status()["state"] == "blocked", "the last server to stop")
    first.power_on()
    talk.go_on(batch)
    talk.check()
    second.power_on()
    cluster.wait_for_all()

    cut_off = cluster.primary_of("anna")
    wait_for_primary(anna, lambda name: name == cut_off.name)
    cut_off.set_on_ring(False)
    talk.go_on(batch)
    wait_for(lambda: cut_off.status().get("reason") == "Corosync has no quorum", "it to notice")
    sent = cut_off.daemon.call("status").get("ip", {}).get("sent")
    wait_for(lambda: cut_off.daemon.call("status")["queue"] == 0, "its modem to finish")
    billed = sms_count(cluster.testbed, cut_off.daemon)
    talk.go_on(batch)
    talk.check()
    assert cut_off.daemon.call("status").get("ip", {}).get("sent") == sent
    assert sms_count(cluster.testbed, cut_off.daemon) == billed
    cut_off.set_on_ring(True)
    cluster.wait_for_all()

    assert len(talk.said) == (1000 if link == "ip" else 36)
    if link == "ip":
        assert sms_count(cluster.testbed) == 0


@pytest.mark.parametrize("replicas", ["all", 2])
def test_the_whole_cluster_restarts_with_all_that_it_has_confirmed(make_cluster, replicas):
    """Its author and one server do not come back, so the other two alone must have it."""
    cluster = make_cluster("ip", replicas=replicas)
    cluster.start()
    anna, ben = cluster.clients
    ben.stop()
    question = anna.call("cluster.request", text="level?")["id"]
    messages = [send(anna, f"message {index}") for index in range(50)]
    wait_for(lambda: any(event["id"] == messages[-1]["id"] and event["state"] == "confirmed"
                         for event in anna.events("delivery")), "the confirmation")
    anna.stop()
    lost = cluster.primary_of("ben")
    command(cluster, "cluster.reply", id=question, text="82%")
    command(cluster, "cluster.diffuse", text="news")
    for machine in cluster.machines:
        machine.daemon.process.send_signal(signal.SIGKILL)
    for machine in cluster.machines:
        machine.power_off()

    for machine in set(cluster.machines) - {lost}:
        machine.power_on()
    ben.start()
    wait_for(lambda: len(heard(ben)) >= len(messages), "the messages")
    assert heard(ben) == [f"message {index}" for index in range(50)]
    assert [event["text"] for event in ben.wait_for_events("diffusion")] == ["news"]
    anna.start()
    assert [(event["id"], event["text"]) for event in anna.wait_for_events("reply")] == [
        (question, "82%")]


def test_a_plugin_answers_through_a_drain_and_a_new_server(make_cluster, tmp_path):
    cluster = make_cluster("ip", ["anna"], replicas=2)
    cluster.start()
    anna, = cluster.clients

    def ask(*words):
        return anna.gcsctl("cluster", "request", *words, "--wait").stdout

    with Background(tmp_path) as background:
        for machine in cluster.machines:
            background.start(["gcsctl", "watch", "--consumer", "responder", "--type", "request",
                              "--exec", "responder.py", "--", "tr", "a-z", "A-Z"],
                             environment_for(machine.daemon))
            wait_for_consumer(machine.daemon, "responder")
        assert ask("uniform") == b"UNIFORM\n"
        assert ask("hasty", "--non-uniform") == ask("hasty", "--non-uniform") == b"HASTY\n"

        old = cluster.primary_of("anna")
        shown = old.daemon.gcsctl("cluster", "drain").stdout.decode()
        assert f"{old.name} (this)" in shown and "drained" in shown
        assert ask("drained") == b"DRAINED\n"
        assert len(old.daemon.events("request")) == 3
        wait_for(lambda: old.name not in cluster.client_info("anna")["replicas"], "it to let go")
        assert len(cluster.client_info("anna")["replicas"]) == 2

    # No journal reaches back to the start, and each is larger than one message of Corosync.
    for _ in range(300):
        with pytest.raises(RpcError, match="no request with the id"):
            command(cluster, "cluster.reply", id="0" * 16, text="x" * 4096)
    command(cluster, "cluster.diffuse", text="first")
    old.daemon.stop()
    shutil.rmtree(old.daemon.state)
    old.power_on()
    cluster.wait_for_all()
    assert [event["copied"] for event in old.daemon.events("cluster") if event["serving"]][0]
    command(cluster, "cluster.drain", server=old.name, undo=True)
    command(cluster, "cluster.move", client="anna", to=old.name)
    assert old.daemon.gcsctl("cluster", "diffuse", "last").stdout == b"Queued for 1 client(s).\n"
    assert [event["text"] for event in anna.wait_for_events("diffusion", 2)] == ["first", "last"]
    assert f"primary   {old.name}" in anna.gcsctl("cluster", "status").stdout.decode()
    assert b"diffusion of north: last" in anna.gcsctl("log").stdout


def test_a_phone_is_told_its_new_number(make_cluster):
    cluster = make_cluster("sms", ["anna"])
    cluster.start()
    anna, = cluster.clients
    carrier = cluster.testbed.carrier

    def inbox():
        return [(sms["from"], sms["text"]) for sms in carrier.events("submitted")
                if sms["to"] == MARIA]

    command(cluster, "group.create", group=GROUP, mode="gateway")
    assert command(cluster, "group.add_phone", group=GROUP, number=MARIA,
                   name="maria")["invited"] == [MARIA]
    old = cluster.primary_of("maria")
    wait_for(inbox, "the invitation")
    carrier.order(f"text {old.name} {MARIA} yes")
    wait_for(lambda: len(inbox()) == 2 and cluster.client_info("maria")["backlog"] == 0, "welcome")
    assert {sender for sender, _ in inbox()} == {old.daemon.number}

    old.power_off()
    new = wait_for(lambda: (now := cluster.primary_of("maria")) is not old and now, "another")
    first = command(cluster, "group.send", group=GROUP, text="Still there?", key="once")
    assert command(cluster, "group.send", group=GROUP, text="Still there?", key="once") == first
    wait_for(lambda: len(inbox()) == 4, "two more texts")
    number = new.daemon.number
    assert inbox()[2:] == [
        (number, f"Your groups have a new number, {number}. Please text only there."),
        (number, f"{NAME}: Still there?")]
    carrier.order(f"text {new.name} {MARIA} Here I am")
    wait_for(lambda: heard(anna) == ["Still there?", "Here I am"], "the phone's answer")
    assert new.daemon.members(GROUP) == ["anna", "maria", NAME]
    assert [group["group"] for group in new.daemon.call("group.list")["groups"]] == [GROUP]


def test_a_server_with_a_full_disk_steps_aside_and_returns(make_cluster):
    cluster = make_cluster("ip", ["anna"])
    cluster.start()
    anna, = cluster.clients
    full = cluster.primary_of("anna")
    unlimited = resource.RLIM_INFINITY
    resource.prlimit(full.daemon.process.pid, resource.RLIMIT_FSIZE, (0, unlimited))
    other = cluster.next_after(full).daemon
    question = anna.call("cluster.request", text="level?")["id"]
    wait_for_primary(anna, lambda name: name != full.name)
    wait_for(lambda: question in other.call("cluster.status")["clients"][0]["requests"], "it")
    command(cluster, "cluster.reply", id=question, text="82%")
    assert anna.wait_for_events("reply")[0]["text"] == "82%"
    assert full.status()["reason"] == "the store has failed"
    resource.prlimit(full.daemon.process.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
    cluster.wait_for_all()


def test_a_server_says_why_it_does_not_serve_and_returns_with_corosync(make_cluster):
    cluster = make_cluster("ip", ["anna"])
    cluster.start()
    machine = cluster.primary_of("anna")
    server, (anna,) = machine.daemon, cluster.clients
    machine.kill_corosync()
    wait_for(lambda: machine.status().get("reason") == "Corosync is not running", "it to notice")
    with pytest.raises(RpcError, match="not serving: Corosync is not running") as refusal:
        server.call("cluster.diffuse", text="lost")
    assert refusal.value.code == NO_MAJORITY
    checks = json.loads(server.gcsctl("--json", "doctor").stdout)["checks"]
    assert [check["verdict"] for check in checks if check["check"] == "cluster"] == ["failed"]
    assert b"gcsd_cluster_serving 0" in server.gcsctl("metrics").stdout
    wait_for_primary(anna, lambda name: name != machine.name)

    machine.power_on()
    cluster.wait_for_all()
    server.settings["cluster"]["replicas"] = 1
    assert server.reload() == {"needs_restart": []}
    wait_for(lambda: len(cluster.client_info("anna")["replicas"]) == 1, "the new setting")
    assert b"is not the one in force" in server.gcsctl("cluster", "status").stdout
    server.settings["cluster"]["name"] = "south"
    assert server.reload() == {"needs_restart": ["cluster"]}


def test_no_server_serves_over_a_corosync_that_does_not_encrypt(make_cluster):
    cluster = make_cluster("ip", clients=())
    config = cluster.testbed.folder / "corosync.conf"
    config.write_text("".join(line for line in config.read_text().splitlines(keepends=True)
                              if "crypto_" not in line))
    for machine in cluster.machines:
        machine.power_on()
    for machine in cluster.machines:
        wait_for(lambda: "does not encrypt" in machine.status().get("reason", ""), "the refusal")


def test_any_server_approves_a_newcomer(make_cluster):
    cluster = make_cluster("ip")
    cluster.start()
    anna, ben = cluster.clients
    anna.call("group.join", group="board", via=[NAME])
    wait_for(lambda: anna.members("board") == ["anna"], "the group to be made")
    ben.call("group.join", group="board", via=[NAME])
    wait_for(lambda: command(cluster, "gateway.status")["requests"], "the request")
    assert anna.members("board") == ["anna"]
    command(cluster, "group.approve", group="board", member="ben")
    wait_for(lambda: ben.members("board") == ["anna", "ben"], "ben to be in")
