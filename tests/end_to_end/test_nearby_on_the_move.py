"""Real daemons in network namespaces, one of them fed by a real gpsd."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest
from airwaves import LATITUDE, LONGITUDE, Air, Receiver, latitude_at
from background import Background, server_program
from helpers import GROUP, form_group, heard, send, submitted, wait_for_nearby

from tools.namespaces import may_make_namespaces
from tools.testbed import wait_for

pytestmark = pytest.mark.skipif(not may_make_namespaces(),
                                reason="this user may not make network namespaces")

RANGE, SPEED = 900, 95
BOUNDS = {"interface": "radio", "range": RANGE, "max_speed": 100, "report_period": "500ms",
          "network_delay": "300ms"}


@pytest.fixture
def air():
    with Air() as made:
        yield made


def equip(air, daemons):
    for daemon in daemons:
        air.add(daemon)
        daemon.settings["ip"] = {"listen": "0.0.0.0"}
        daemon.settings["nearby"] = dict(BOUNDS)


class Car:
    """Drives to its goal, feeds the receiver, and loses the radio beyond its range."""

    def __init__(self, air, daemon, receiver):
        self.air, self.daemon, self.receiver = air, daemon, receiver
        self.place = self.goal = 50
        self.is_in_range = True
        self.start = self.moment = time.monotonic()

    def advance(self):
        now = time.monotonic()
        most = SPEED * (now - self.moment)
        step = max(-most, min(most, self.goal - self.place))
        self.place += step
        self.receiver.tell(now - self.start, self.place, step / (now - self.moment))
        self.moment = now
        if self.is_in_range != (self.place <= RANGE):
            self.air.set_in_range(self.daemon, not self.is_in_range)
            self.is_in_range = not self.is_in_range


class Chores(ExitStack):
    """Each is done over and over in a thread of its own. Leaving raises what one has raised."""

    def every(self, seconds, chore):
        is_over = threading.Event()

        def repeat():
            while not is_over.wait(seconds):
                chore()

        self.callback(self.enter_context(ThreadPoolExecutor(1)).submit(repeat).result)
        self.callback(is_over.set)


def check_delivery(daemons, sent):
    """Each message is at just the members of its view, in that view. Returns the views' sizes."""
    members, got = {}, {}
    for daemon in daemons:
        for event in daemon.events("nearby", "message"):
            if event["type"] == "nearby":
                assert event["unflushed"] == [] and event["cause"] != "failure"
                current = event["view_id"]
                members[current] = {member["name"] for member in event["members"]}
            elif "view_id" in event:
                assert event["view_id"] == current
                got.setdefault(event["id"], []).append((daemon.name, current))
    for message in sent:
        view = got[message["id"]][0][1]
        assert sorted(got[message["id"]]) == [(name, view) for name in sorted(members[view])]
        assert len(members[view]) == message["in_view"] + 1
    return {message["in_view"] + 1 for message in sent}


def test_daemons_merge_part_and_merge_again_and_lose_no_message(air, make_testbed, tmp_path):
    testbed = make_testbed(3)
    anna, ben, cara = daemons = testbed.daemons
    equip(air, daemons)
    cara.settings["nearby"]["gpsd"] = "localhost"
    for daemon in daemons:
        air.plug(daemon)
    testbed.start()
    form_group(daemons, mode="nearby")
    anna.call("position.set", latitude=LATITUDE, longitude=LONGITUDE, fixed=True)
    sent = []

    with closing(Receiver()) as receiver, Background(tmp_path) as background, Chores() as moving:
        background.start([*cara.wrapper, server_program("gpsd"), "-N", "-n", "-b", receiver.device])
        car = Car(air, cara, receiver)
        moving.every(0.1, car.advance)
        moving.every(0.3, lambda: ben.call("position.set", latitude=latitude_at(-20),
                                           longitude=LONGITUDE, error=5))
        with Chores() as talking:
            talking.every(0.4, lambda: sent.extend(send(daemon, "here") for daemon in daemons))
            wait_for_nearby(anna, ben, cara)
            seen, = [member for member in anna.call("group.show", group=GROUP)["members"]
                     if member["name"] == "cara"]
            assert seen["distance"] == pytest.approx(50, abs=0.2) and seen["bearing"] == 0
            assert cara.call("position.show")["source"] == "gpsd"

            car.goal = RANGE + 10
            wait_for_nearby(cara)
            assert car.is_in_range, "the view has to split before the link breaks"
            wait_for_nearby(anna, ben)
            wait_for(lambda: not car.is_in_range, "the link to break")
            before = len(submitted(testbed))
            send(anna, "to all", all=True)
            wait_for(lambda: "to all" in heard(cara) and "to all" in heard(ben), "the message")
            assert set(submitted(testbed, "to")[before:]) - {anna.number} == {cara.number}

            car.goal = 50
            wait_for_nearby(anna, ben, cara)
            count = len(sent)
            wait_for(lambda: len(sent) >= count + 6, "more talk")

        def confirmed():
            ids = {message["id"] for message in sent}
            return [event for daemon in daemons for event in daemon.events("delivery")
                    if event["id"] in ids and event["state"] == "confirmed"]

        wait_for(lambda: len(confirmed()) == sum(message["in_view"] for message in sent),
                 "all the receipts")
        assert check_delivery(daemons, sent) == {1, 2, 3}

    for daemon in daemons:
        for file in [daemon.log, *daemon.state.iterdir()]:
            assert b"63.86" not in file.read_bytes() and b"70.64" not in file.read_bytes()


def test_the_radio_is_advertised_whatever_other_networks_there_are(air, make_testbed):
    testbed = make_testbed(1)
    anna, = testbed.daemons
    equip(air, [anna])
    station = air.stations[anna.name]
    station.ip("link add wire up type veth peer name socket")
    station.ip("link set socket up")
    station.ip("address add 192.0.2.1/24 dev wire")
    air.plug(anna)
    testbed.start()
    wait_for(lambda: "10.9.0.1:7447" in anna.call("status")["ip"]["advertise"], "its address")
    assert "192.0.2.1:7447" in anna.call("status")["ip"]["advertise"]


def test_an_interface_may_come_late_and_be_made_anew(air, make_testbed):
    testbed = make_testbed(2)
    anna, ben = testbed.daemons
    equip(air, testbed.daemons)
    air.plug(anna)
    testbed.start()
    assert ben.call("status")["nearby"]["detail"] == "there is no interface radio"
    form_group([anna, ben], mode="nearby")
    for daemon in testbed.daemons:
        daemon.call("position.set", latitude=LATITUDE, longitude=LONGITUDE, fixed=True)
    air.plug(ben)
    wait_for_nearby(anna, ben)

    air.unplug(ben)
    lost = send(anna, "into the void")
    wait_for_nearby(anna)
    wait_for(lambda: [event["state"] for event in anna.events("delivery")
                      if event["id"] == lost["id"]] == ["unknown"], "the sender to be told")
    wait_for_nearby(ben)
    assert [member["name"] for member in ben.events("nearby")[-1]["unflushed"]] == ["anna"]
    air.plug(ben)
    wait_for_nearby(anna, ben)
    assert ben.call("status")["nearby"]["state"] == "ready" and heard(ben) == []
