"""The daemon does what docs/openrpc.json says, and nothing that it leaves out."""

import re
import shutil
import sqlite3
from collections import ChainMap
from contextlib import closing

import pytest
from background import ROOT
from helpers import (GROUP, PHONE, configure, form_group, give_radios, name_gateways, send, settle,
                     wait_for_nearby)
from jsonschema import Draft7Validator
from test_api import BAD_CALLS

from tools import api_reference
from tools.api_reference import DESCRIPTION, SCHEMAS, VALUES, name_in
from tools.cluster import Cluster
from tools.namespaces import may_make_namespaces
from tools.testbed import Connection, Daemon, RpcError, free_port, wait_for, wait_for_view

METHODS = {method["name"]: method for method in DESCRIPTION["methods"]}
ERRORS = DESCRIPTION["components"]["errors"]
EVENT = DESCRIPTION["x-notifications"][0]["schema"]
# Any method can meet those of JSON-RPC itself.
STANDARD_CODES = {-32601, -32602}
UNLIKE_ANY_NAME = "?" * 20
# These have a test of their own, since they need the right to make namespaces.
CLUSTER_METHODS = {name for name in METHODS if name.startswith("cluster.")}
CLUSTER_EVENTS = {"cluster", "switch", "request", "reply", "diffusion", "overflow"}


def validator(schema):
    return Draft7Validator({"allOf": [schema], "components": DESCRIPTION["components"]})


def applicable(schema, value):
    """The schema, and all that it takes in for this value."""
    yield schema
    if "$ref" in schema:
        yield from applicable(SCHEMAS[name_in(schema)], value)
    if "if" in schema and validator(schema["if"]).is_valid(value):
        yield from applicable(schema["then"], value)
    for part in schema.get("allOf", []):
        yield from applicable(part, value)
    for choice in schema.get("anyOf", []):
        if validator(choice).is_valid(value):
            yield from applicable(choice, value)


def undescribed(schema, value, path=""):
    """The fields and values that the published schema lets pass only for later versions' sake."""
    parts = list(applicable(schema, value))
    for part in parts:
        if value not in part.get(VALUES, [value]):
            yield f"{path} = {value}"
        for item in value if "items" in part else []:
            yield from undescribed(part["items"], item, f"{path}[]")
    if isinstance(value, dict) and not schema.get("additionalProperties"):
        fields = ChainMap(*(part.get("properties", {}) for part in parts))
        for name, item in value.items():
            if name in fields:
                yield from undescribed(fields[name], item, f"{path}.{name}")
            else:
                yield f"{path}.{name}"


def check(schema, value):
    validator(schema).validate(value)
    assert list(undescribed(schema, value)) == [], value


def parameter_schema(method):
    return {"properties": {each["name"]: each["schema"] for each in method["params"]},
            "required": [each["name"] for each in method["params"] if each.get("required")]}


class Witness:
    """Checks each call that is made on any daemon, and notes what it has seen."""

    def __init__(self, monkeypatch):
        self.methods, self.event_types = set(), set()
        unchecked = Daemon.call

        def call(daemon, method, /, **parameters):
            try:
                result = unchecked(daemon, method, **parameters)
            except RpcError as error:
                assert error.code in STANDARD_CODES or error.code in [
                    ERRORS[name_in(each)]["code"] for each in METHODS[method].get("errors", [])]
                raise
            check(parameter_schema(METHODS[method]),
                  {name: list(value) if isinstance(value, tuple) else value
                   for name, value in parameters.items()})
            check(METHODS[method]["result"]["schema"], result)
            self.methods.add(method)
            self.event_types.update(event["type"] for event in result.get("events", []))
            return result

        monkeypatch.setattr(Daemon, "call", call)


def look_at(*daemons):
    for daemon in daemons:
        for method in ("status", "group.list", "peer.list", "queue.list", "usage", "events.list"):
            daemon.call(method)


def run_a_group(testbed):
    anna, ben, cara = testbed.start()
    form_group([anna, ben])
    anna.call("group.create", group="another", invite=[cara.number], dry_run=True)
    anna.call("group.invite", group=GROUP, numbers=[cara.number], dry_run=True)
    anna.call("sms.send", to=PHONE, text="what would this cost?", dry_run=True)
    anna.call("group.invite", group=GROUP, numbers=[cara.number])
    cara.wait_for_events("invitation")
    look_at(anna, cara)
    cara.call("group.decline", group=GROUP)
    cara.call("group.join", group=GROUP, via=[anna.number])
    anna.wait_for_events("join_request")
    look_at(anna, cara)
    anna.call("group.approve", group=GROUP, member="cara")
    wait_for_view(GROUP, testbed.daemons)
    anna.call("group.set", group=GROUP, wait="0s")
    send(anna, "what would this cost?", dry_run=True)
    message = send(anna, b"\xff", key="once", urgent=True)
    ben.wait_for_events("message")
    anna.call("message.status", id=message["id"], ask=True)
    ben.call("away", duration="1h")
    anna.call("group.remove", group=GROUP, member="cara")
    settle(testbed)
    look_at(anna, ben, cara)

    ben.stop()
    shutil.rmtree(ben.state)
    ben.start()
    anna.call("group.invite", group=GROUP, numbers=[ben.number])
    ben.wait_for_events("invitation")
    ben.call("group.accept", group=GROUP)
    anna.wait_for_events("key_changed")
    anna.call("peer.show", peer=ben.number)
    anna.call("peer.trust", peer=ben.number)
    anna.call("group.leave", group=GROUP)
    look_at(anna)


def serve_a_phone(testbed):
    anna, ben = testbed.start()
    form_group([anna, ben])
    anna.call("group.add_phone", group=GROUP, number=PHONE, name="ben")
    testbed.carrier.order(f"text anna {PHONE} YES")
    wait_for(lambda: len(ben.members(GROUP)) == 3, "the phone to join")
    testbed.carrier.order(f"text anna {PHONE} hello")
    ben.wait_for_events("message")
    testbed.carrier.order("coverage anna off")
    anna.wait_for_modem("searching")
    message = send(anna, "to both")
    look_at(anna)
    anna.call("message.status", id=message["id"])
    testbed.carrier.order("coverage anna on")
    wait_for(lambda: PHONE in [event["to"] for event in anna.events("delivery")
                               if event["id"] == message["id"]], "the phone's copy")
    anna.call("message.status", id=message["id"])
    look_at(anna, ben)


def announce(testbed):
    anna, ben = testbed.start()
    form_group([anna, ben], announce=True)
    testbed.carrier.order(f"refuse {PHONE} 1")
    for is_dry_run in (True, False):
        anna.call("group.add_phone", group=GROUP, number=PHONE, name="maria", role="writer",
                  language="es", consented=False, dry_run=is_dry_run)
    anna.wait_for_events("invitation_failed")
    anna.call("group.ticket", group=GROUP)
    question = send(anna, "are you well?", to=["ben"])
    ben.wait_for_events("message")
    send(ben, "yes")
    anna.wait_for_events("message", 2)
    anna.call("message.status", id=question["id"])
    anna.call("group.set_role", group=GROUP, member="ben", role="admin")
    look_at(anna, ben)


def use_a_modem(testbed):
    configure(testbed, "modem main", sms_per_day=2)
    anna, = testbed.start()
    anna.call("modem.ussd", code="*100#")
    anna.call("modem.at", command="AT+CSQ")
    anna.call("modem.transcript")
    anna.call("store.check")
    anna.call("contact.set", name="maria", number=PHONE, language="es")
    anna.call("contact.list")
    testbed.carrier.order(f"text anna {PHONE} hello")
    testbed.carrier.order("inject anna 00ff")
    anna.wait_for_events("sms", 2)
    texts = [anna.call("sms.send", to=PHONE, text="hello", modem="main") for _ in range(3)]
    wait_for(lambda: anna.modem()["budget"] == "spent" and anna.call("status")["queue"] == 1,
             "the budget to be spent")
    look_at(anna)
    anna.call("queue.cancel", id=texts[-1]["id"])
    anna.call("message.status", id=texts[-1]["id"])
    anna.call("contact.remove", name="maria")
    anna.reload()
    testbed.carrier.order("unplug anna")
    anna.wait_for_modem("absent")
    look_at(anna)


def lose_touch(testbed):
    configure(testbed, "timers", heartbeat="2s", sms_delay="300ms", down_for="3s")
    anna, ben, _ = testbed.start()
    form_group(testbed.daemons)
    testbed.carrier.order("coverage ben off")
    ben.wait_for_events("connection")
    send(ben, "too late")
    wait_for(lambda: anna.call("group.show", group=GROUP)["dropped"], "ben to be dropped")
    ben.wait_for_events("dropped")
    ben.call("queue.cancel", all=True)
    testbed.carrier.order("coverage ben on")
    wait_for_view(GROUP, testbed.daemons)
    send(ben, "back")
    anna.wait_for_events("gap")
    look_at(anna, ben)


def meet_by_ip(testbed):
    for daemon in testbed.daemons:
        daemon.settings["ip"] = {"listen": f"127.0.0.1:{free_port()}"}
    anna, ben = testbed.daemons
    del ben.settings["modem main"]
    testbed.start()
    anna.call("group.create", group=GROUP, mode="open", heartbeat="1h")
    ben.call("group.join", ticket=anna.call("group.ticket", group=GROUP, expires_in="1h")["ticket"])
    wait_for_view(GROUP, [anna, ben])
    anna.wait_for_events("link")
    look_at(anna, ben)


def move_and_rescue(testbed):
    configure(testbed, "timers", sms_delay="300ms")
    anna, ben, cara = testbed.start()
    form_group([anna, ben], mode="strict")
    ben.call("group.move", group=GROUP, to=PHONE)
    ben.call("group.move", group=GROUP, cancel=True)
    ben.call("group.move", group=GROUP, to=cara.number, data="AAE=")
    cara.wait_for_events("invitation")
    anna.call("message.status", id=send(anna, "carried")["id"])
    ben.wait_for_events("message")
    look_at(ben, cara)
    cara.call("group.accept", group=GROUP)
    cara.wait_for_events("carried")
    look_at(anna, ben, cara)
    cara.kill()
    send(anna, "anybody?")
    anna.wait_for_events("blocked")
    look_at(anna)
    anna.call("group.leave", group=GROUP, force=False)
    look_at(anna)
    anna.call("group.rescue", group=GROUP, without=["ben"])
    look_at(anna)


def meet_nearby(testbed):
    give_radios(testbed.daemons)
    anna, ben = testbed.daemons
    ben.settings["nearby"]["gpsd"] = f"localhost:{free_port()}"
    testbed.start()
    form_group([anna, ben], mode="nearby")
    anna.call("position.set", latitude=47.37, longitude=8.54, fixed=True)
    ben.call("position.set", latitude=47.3701, longitude=8.54, error=3, age="1s", speed=1, course=0)
    wait_for_nearby(anna, ben)
    view = send(anna, "here", dry_run=True)["view"]
    anna.call("message.status", id=send(anna, "here", view=view)["id"])
    send(anna, "everywhere", all=True)
    ben.wait_for_events("message", 2)
    ben.call("position.show")
    look_at(anna, ben)
    ben.call("position.clear")
    wait_for_nearby(anna)
    look_at(anna, ben)


def change_gateway(testbed):
    configure(testbed, "timers", sms_delay="300ms", heartbeat="2s")
    anna, ben, cara = testbed.start()
    anna.settings["gateway"] = ben.settings["gateway"] = {"client_prefixes": "+1555"}
    name_gateways(testbed.daemons, [anna, ben])
    anna.call("group.create", group=GROUP, mode="gateway")
    cara.call("group.join", group=GROUP, via=["anna"])
    wait_for(lambda: anna.call("gateway.status")["requests"], "the request")
    anna.call("group.approve", group=GROUP, member="cara")
    wait_for_view(GROUP, [anna, cara])
    anna.call("group.set", group=GROUP, follow_moves=True)
    cara.call("group.retrieve", group=GROUP)
    cara.call("gateway.move", to="ben")
    anna.wait_for_events("moved")
    anna.call("message.status", id=send(anna, "past the gateways", direct=True)["id"])
    cara.wait_for_events("message")
    ben.kill()
    anna.wait_for_events("gateway")
    for daemon in (anna, cara):
        daemon.call("gateway.status")
    look_at(anna, cara)


def wait_a_week_in_vain(testbed):
    anna, = testbed.start()
    anna.call("group.join", group=GROUP, via=[PHONE])
    anna.stop()
    with closing(sqlite3.connect(anna.state / "gcsd.db")) as store, store:
        store.execute("UPDATE clock SET running = running + 8 * 86400 * 1000")
    anna.start()
    anna.wait_for_events("join_expired")


def consume(testbed):
    anna, = testbed.daemons
    anna.settings["history"] = {"events": 100}
    testbed.start()
    anna.call("rpc.discover")
    anna.call("group.create", group=GROUP)
    for _ in range(101):
        send(anna, "one too many")
    assert anna.call("events.list", after=0, limit=1)["missed"] > 0
    assert anna.call("events.subscribe", consumer="archive")["missed"] > 0
    anna.call("events.ack", consumer="archive", seq=1)
    anna.call("consumer.list")
    anna.call("consumer.forget", consumer="archive")
    with Connection(anna.socket) as subscriber:
        subscriber.call("events.subscribe", after=0)
        check(EVENT, subscriber.read()["params"])
    anna.call("backup.create")
    with Connection(anna.socket) as client:
        client.call("backup.create")
        check(METHODS["backup.read"]["result"]["schema"], client.call("backup.read", offset=0))
    for method, parameters, _, _ in BAD_CALLS:
        with pytest.raises(RpcError):
            anna.call(method, **parameters)


def test_real_answers_match_for_each_method_and_event_type(make_testbed, monkeypatch):
    witness = Witness(monkeypatch)
    for story, nodes in [(run_a_group, 3), (serve_a_phone, 2), (announce, 2), (use_a_modem, 1),
                         (lose_touch, 3),
                         (meet_by_ip, 2), (move_and_rescue, 3), (meet_nearby, 2),
                         (change_gateway, 3), (wait_a_week_in_vain, 1), (consume, 1)]:
        testbed = make_testbed(nodes)
        story(testbed)
        for daemon in testbed.daemons:
            daemon.stop()
    assert witness.methods | CLUSTER_METHODS | {"backup.read"} == set(METHODS)
    assert witness.event_types | CLUSTER_EVENTS == set(api_reference.event_schemas())


@pytest.mark.skipif(not may_make_namespaces(), reason="it needs the right to make namespaces")
def test_real_answers_match_for_those_of_a_cluster(programs, monkeypatch):
    witness = Witness(monkeypatch)
    with Cluster(programs, 2, ["anna"]) as cluster:
        anna, = cluster.clients
        del anna.settings["modem main"]
        cluster.start()
        one, two = (machine.daemon for machine in cluster.machines)
        one.call("group.create", group=GROUP, mode="gateway")
        one.call("group.add_phone", group=GROUP, number=PHONE, name="maria")
        send(one, "from the cluster")
        send(anna, "from a client", non_uniform=True)
        one.call("peer.trust", peer="anna")
        one.call("cluster.move", client="anna", to=two.name)
        question = anna.call("cluster.request", data="/w==", non_uniform=True)["id"]
        two.wait_for_events("request")
        one.call("cluster.drain")
        one.call("cluster.drain", undo=True)
        one.call("cluster.balance")
        one.call("cluster.reply", id=question, text="82%")
        anna.wait_for_events("reply")
        anna.stop()
        wait_for(lambda: one.call("cluster.diffuse", data="/w==")["overflowed"], "a full window")
        anna.start()
        wait_for(lambda: anna.events("overflow"), "word of that", seconds=240)
        one.call("group.remove", group=GROUP, member="maria")
        one.call("group.leave", group=GROUP)
        two.stop()
        wait_for(lambda: one.call("cluster.status")["state"] == "blocked", "it to stop")
        with pytest.raises(RpcError):
            one.call("cluster.balance")
        for daemon in (one, anna):
            daemon.call("gateway.status")
            look_at(daemon)
    assert witness.methods >= CLUSTER_METHODS and witness.event_types >= CLUSTER_EVENTS


def choices(daemon, method, **parameters):
    """What the daemon offers in the place of a name that it does not know."""
    with pytest.raises(RpcError, match="use one of: |there are none") as refusal:
        daemon.call(method, **parameters)
    return set(re.findall(r"[\w.]+", str(refusal.value).partition("use one of: ")[2]))


def test_methods_parameters_and_event_types_are_those_that_the_daemon_takes(anna):
    assert choices(anna, UNLIKE_ANY_NAME) == set(METHODS)
    for name, method in METHODS.items():
        assert choices(anna, name, **{UNLIKE_ANY_NAME: 1}) == {
            each["name"] for each in method["params"]}, name
    assert choices(anna, "events.list", types=[UNLIKE_ANY_NAME]) == set(
        SCHEMAS["Event"]["properties"]["type"][VALUES]) == set(api_reference.event_schemas())


def test_the_errors_are_those_of_the_source():
    source = (ROOT / "daemon/api/rpc.hpp").read_text()
    assert {name: str(error["code"]) for name, error in ERRORS.items()} == dict(
        re.findall(r"(\w+) = (-32\d+)", source))


def test_the_daemon_serves_the_file_and_the_manual_is_current(anna):
    assert anna.call("rpc.discover") == DESCRIPTION
    assert DESCRIPTION["info"]["version"] == anna.call("status")["version"]
    for schema in [*SCHEMAS.values(), *map(parameter_schema, METHODS.values()),
                   *(method["result"]["schema"] for method in METHODS.values())]:
        Draft7Validator.check_schema(schema)
    assert api_reference.PAGE.read_text() == api_reference.page(), (
        "run: python3 -m tools.api_reference")


def test_the_schema_allows_additions_but_this_test_does_not():
    event = {"seq": 1, "time": "2026-01-31T12:00:00.000Z", "type": "link", "link": "ip",
             "peer": {"id": "a1", "name": "ben", "address": PHONE}}
    check(EVENT, event)
    for change, finding in [({"colour": "red"}, ".colour"), ({"link": "radio"}, ".link = radio"),
                            ({"peer": {**event["peer"], "age": 3}}, ".peer.age"),
                            ({"type": "weather"}, ".type = weather")]:
        validator(EVENT).validate({**event, **change})
        assert finding in undescribed(EVENT, {**event, **change})
    assert not validator(EVENT).is_valid({**event, "peer": "ben"})
