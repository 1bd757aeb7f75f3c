"""Two real gateways that relay over UDP, each with an emulated modem, a client node and a phone."""

import re
import socket
import subprocess

import pytest
from helpers import (GROUP, catch_up, heard, name_gateways, send, settle, sms_count, submitted,
                     wait_for_gateway)

from tools.testbed import RpcError, free_port, wait_for

MARIA, OMAR = "+15550190001", "+15550190002"


def inbox(testbed, number):
    return [sms["text"] for sms in testbed.carrier.events("submitted") if sms["to"] == number]


def lines(testbed, number):
    return [text for text in inbox(testbed, number) if ": " in text]


def routes(testbed):
    return {(sms["from"], sms["to"]) for sms in testbed.carrier.events("submitted")}


def texts(testbed, number, gateway, words):
    testbed.carrier.order(f"text {gateway.name} {number} {words}")


def key_of(daemon):
    return daemon.call("status")["node"]["key"]


def places(daemon):
    return {member["name"]: member["gateway"]
            for member in daemon.call("group.show", group=GROUP)["members"]}


def deploy(testbed, spreading="leader"):
    """The first two are gateways, and admit the next two."""
    gateways, clients = testbed.daemons[:2], testbed.daemons[2:4]
    for daemon in testbed.daemons:
        # A slow machine must not be taken for a lost SMS or a dead path.
        daemon.settings["timers"]["sms_delay"] = "1m"
    for gateway in gateways:
        gateway.settings["ip"] = {"listen": f"127.0.0.1:{free_port()}",
                                  "failover": "1m", "keepalive": "300ms"}
    testbed.start()
    for gateway in gateways:
        gateway.settings["gateway"] = {"spreading": spreading, "open_group": GROUP,
                                       "client": "\nclient = ".join(map(key_of, clients))}
    name_gateways(testbed.daemons, gateways)
    for gateway in gateways:
        wait_for(lambda: gateway.call("gateway.status")["gateways"][0]["link"] == "ip", "the path")


def populate(testbed):
    anna, ben, cara, dora = testbed.daemons[:4]
    for gateway, client, number, name in [(anna, cara, MARIA, "maria"), (ben, dora, OMAR, "omar")]:
        gateway.call("group.create", group=GROUP, mode="gateway")
        client.call("group.join", group=GROUP.upper(), via=[gateway.number])
        wait_for_gateway(gateway, gateway)
        gateway.call("group.add_phone", group=GROUP, number=number, name=name)
        wait_for(lambda: inbox(testbed, number), "the invitation")
        texts(testbed, number, gateway, "yes")
    for daemon in (anna, ben, cara, dora):
        wait_for(lambda: len(daemon.members(GROUP)) == 6, f"{daemon.name} to see everybody")
    settle(testbed)


@pytest.mark.parametrize("spreading", ["leader", "flood"])
def test_one_sms_reaches_all_and_a_move_loses_nothing(make_testbed, spreading):
    testbed = make_testbed(4)
    anna, ben, cara, dora = testbed.daemons
    deploy(testbed, spreading)
    populate(testbed)
    assert places(cara) == {"anna": "anna", "cara": "anna", "maria": "anna",
                            "ben": "ben", "dora": "ben", "omar": "ben"}

    before = testbed.carrier.bill()["sms"]
    assert send(cara, "Is the gate shut?")["sms"] == 1
    wait_for(lambda: heard(dora) and lines(testbed, MARIA) and lines(testbed, OMAR), "everybody")
    settle(testbed)
    after = testbed.carrier.bill()["sms"]
    assert {name: after[name] - before[name] for name in after} == {
        "cara": 1, "anna": 1, "ben": 2, "dora": 0}
    assert not routes(testbed) & {(anna.number, ben.number), (ben.number, anna.number)}

    # These are on the air, or wait at the old gateway, as the client moves.
    dora.call("group.set", group=GROUP, follow_moves=True)
    settle(testbed)
    words = [f"word {index}" for index in range(8)]
    for index, word in enumerate(words):
        if index == 2:
            testbed.carrier.order("hold")
        if index == 4:
            assert b"serves this node" in cara.gcsctl("gateway", "move", "ben").stdout
        if index == 6:
            testbed.carrier.order("release")
        for daemon in (anna, cara, dora):
            send(daemon, word)
    wait_for_gateway(cara, ben)
    wait_for(lambda: all(len(heard(daemon)) == 25 for daemon in testbed.daemons), "all the talk")
    settle(testbed)
    for speaker in (anna, cara, dora):
        said = ["Is the gate shut?"] * (speaker is cara) + words
        for listener in testbed.daemons:
            assert heard(listener, speaker) == said
        for number in (MARIA, OMAR):
            assert [line for line in lines(testbed, number) if line.startswith(speaker.name)] == [
                f"{speaker.name}: {word}" for word in said]
    for daemon in (cara, dora):
        moved, = daemon.events("moved")
        assert (moved["member"]["name"], moved["from"], moved["to"]) == ("cara", "anna", "ben")
    assert anna.events("moved") == [] and places(anna)["cara"] == "anna"
    anna.call("group.retrieve", group=GROUP)
    assert places(anna)["cara"] == "ben"


def test_a_phone_moves_only_with_its_code(make_testbed):
    testbed = make_testbed(4)
    anna, ben, cara, _ = testbed.daemons
    deploy(testbed)
    populate(testbed)
    texts(testbed, MARIA, ben, "Move")
    code, = wait_for(lambda: re.findall(r"reply (\d{6})", inbox(testbed, MARIA)[-1]), "the code")
    texts(testbed, MARIA, ben, f"{(int(code) + 1) % 1_000_000:06}")
    texts(testbed, MARIA, ben, "Capture this")
    catch_up(testbed, ben)
    assert ben.call("gateway.status")["clients"] == 2 and heard(cara) == []

    texts(testbed, MARIA, ben, code)
    wait_for(lambda: "now serves you in pumps" in inbox(testbed, MARIA)[-1], "the move")
    texts(testbed, MARIA, anna, "to the old number")
    wait_for(lambda: heard(cara) == ["to the old number"], "the phone's text")
    send(cara, "welcome")
    wait_for(lambda: lines(testbed, MARIA) == ["cara: welcome"], "the line")
    assert [sms["from"] for sms in testbed.carrier.events("submitted")
            if sms["to"] == MARIA][-1] == ben.number


def test_a_stranger_cannot_make_a_gateway_send(make_testbed):
    testbed = make_testbed(5)
    anna, ben, _, _, emil = testbed.daemons
    deploy(testbed)
    populate(testbed)
    before = [sms_count(testbed, gateway) for gateway in (anna, ben)]
    emil.call("group.join", group=GROUP, via=["anna"])
    for words in ["move", "move ben", "yes", "123456", "help", "stop"]:
        texts(testbed, "+15550190009", anna, words)
    settle(testbed)
    assert sms_count(testbed, emil) >= 2

    emil.settings["ip"] = {"listen": f"127.0.0.1:{free_port()}"}
    emil.reload()
    dropped = ben.call("status")["ip"]["dropped"]
    emil.call("gateway.move", to="ben")
    wait_for(lambda: ben.call("status")["ip"]["dropped"] >= dropped + 4, "its datagrams")
    assert emil.call("status")["ip"]["received"] == 0
    for gateway in (anna, ben):
        catch_up(testbed, gateway)
        assert "emil" not in [peer["name"] for peer in gateway.call("peer.list")["peers"]]
    assert [sms_count(testbed, gateway) for gateway in (anna, ben)] == before
    assert emil.call("group.show", group=GROUP)["state"] == "joining"


def test_sms_takes_over_between_gateways_and_a_reload_removes_a_client(make_testbed):
    testbed = make_testbed(4)
    anna, ben, cara, dora = testbed.daemons
    deploy(testbed)
    populate(testbed)
    anna.settings["ip"]["failover"] = "500ms"
    del ben.settings["ip"]
    anna.reload()
    ben.reload()
    send(cara, "the line is down")
    wait_for(lambda: heard(dora) == ["the line is down"], "the message")
    assert (anna.number, ben.number) in routes(testbed)

    ben.settings["gateway"]["client"] = key_of(cara)
    ben.reload()
    wait_for(lambda: "dora" not in cara.members(GROUP), "dora to be out")
    assert "the line is down" not in submitted(testbed)


@pytest.mark.parametrize("listen, host", [("127.0.0.1", "127.0.0.1"), ("[::]", "127.0.0.1"),
                                          ("[::1]", "::1")])
def test_control_traffic_is_marked(anna, listen, host):
    family, level, ask, name = (
        (socket.AF_INET6, socket.IPPROTO_IPV6, socket.IPV6_RECVTCLASS, f"[{host}]") if ":" in host
        else (socket.AF_INET, socket.IPPROTO_IP, socket.IP_RECVTOS, host))
    with socket.socket(family, socket.SOCK_DGRAM) as peer:
        try:
            peer.bind((host, 0))
            socket.socket(socket.AF_INET6 if ":" in listen else family).close()
        except OSError:
            pytest.skip("this machine has no IPv6")
        peer.setsockopt(level, ask, 1)
        peer.settimeout(60)
        anna.settings["ip"] = {"listen": f"{listen}:{free_port()}",
                               "advertise": "none"}
        anna.settings["gateway"] = {}
        # The base point of Ed25519, which is a valid key.
        anna.settings["gateway far"] = {"key": "58" + "66" * 31,
                                        "endpoint": f"{name}:{peer.getsockname()[1]}"}
        anna.reload()
        _, ((_, _, traffic_class),), _, _ = peer.recvmsg(2000, 64)
    assert traffic_class[0] >> 2 == 40


def test_what_gateway_groups_refuse_and_show(make_testbed):
    testbed = make_testbed(4)
    anna, _, cara, dora = testbed.daemons
    deploy(testbed)
    with pytest.raises(RpcError, match="in no gateway group"):
        cara.call("gateway.move", to="ben")
    populate(testbed)
    for method, parameters, complaint in [
            ("gateway.move", {"to": "mars"}, "'mars' is no gateway .* it has anna, ben"),
            ("gateway.move", {"to": "ANNA"}, "served by 'anna' already"),
            ("group.join", {"group": "g", "via": ["mars"]}, "it has anna, ben"),
            ("group.join", {"group": GROUP, "via": ["ben"]}, "already"),
            ("group.create", {"group": "g", "mode": "gateway", "invite": [MARIA]}, "by its name"),
            ("group.ticket", {"group": GROUP}, "a gateway group"),
            ("group.add_phone", {"group": GROUP, "number": MARIA, "name": "m"}, "add it at one"),
            ("group.remove", {"group": GROUP, "member": "maria"}, "the gateway that serves it")]:
        with pytest.raises(RpcError, match=complaint):
            cara.call(method, **parameters)

    shown = cara.gcsctl("group", "show", GROUP).stdout.decode()
    assert "Served by the gateway anna" in shown and "Gateways read what they relay" in shown
    assert re.search(r"pumps +6 +3 ", anna.gcsctl("gateway", "status").stdout.decode())
    assert cara.gcsctl("group", "set", GROUP, "--follow-moves", "on").returncode == 0
    assert cara.call("group.show", group=GROUP)["follow_moves"] is True
    assert cara.gcsctl("send", GROUP, "hello", "--wait").returncode == 0
    said = cara.gcsctl("send", GROUP, "between nodes", "--direct").stdout
    assert b"3 SMS" in said and b"leaves out 2" in said
    wait_for(lambda: len(heard(dora)) == 2, "both messages")
    assert {event["text"]: "direct" in event for event in dora.events("message")} == {
        "hello": False, "between nodes": True}

    anna.call("group.remove", group=GROUP, member="maria")
    dora.call("group.leave", group=GROUP)
    wait_for(lambda: cara.members(GROUP) == ["anna", "ben", "cara", "omar"], "the two to go")
    wait_for(lambda: "removed" in inbox(testbed, MARIA)[-1], "word of it")
    assert subprocess.run([anna.programs / "gcsd", "--check", "--config", anna.config],
                          capture_output=True, text=True).stdout.count("client = ") == 2


@pytest.mark.parametrize("approver", ["a member", "the operator"])
def test_joining_a_group_that_exists_needs_consent(make_testbed, approver):
    testbed = make_testbed(4)
    deploy(testbed)
    anna, ben, cara, dora = testbed.daemons
    cara.call("group.join", group="board", via=[anna.number])
    wait_for(lambda: cara.members("board") == ["cara"], "the group to be made")
    dora.call("group.join", group="board", via=[ben.number])
    assert cara.wait_for_events("join_request")[0]["from"]["name"] == "dora"
    assert b"asks to join board" in ben.gcsctl("gateway", "status").stdout
    send(cara, "before", "board")
    settle(testbed)
    assert cara.members("board") == ["cara"]

    done = (cara if approver == "a member" else ben).gcsctl("group", "approve", "board", "dora")
    assert done.returncode == 0, done.stderr
    wait_for(lambda: cara.members("board") == ["cara", "dora"], "dora to be in")
    send(cara, "after", "board")
    assert wait_for(lambda: heard(dora), "the message") == ["after"]
