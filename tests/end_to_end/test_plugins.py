"""The examples in plugins/, started with their own settings as the units would."""

import getpass
import json
import socket
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from background import (Background, PLUGINS, environment_for, position_of, server_program,
                        wait_for_consumer, wait_until_handled)
from helpers import GROUP, form_group, heard, send

from tools.testbed import PATIENCE_SECONDS, free_port, wait_for

TOPIC = "site/anna"
HOUR = 3600


@pytest.fixture
def background(tmp_path):
    with Background(tmp_path) as started:
        yield started


@pytest.fixture
def alone(anna):
    anna.call("group.create", group=GROUP)
    return anna


def settings_of(name):
    return dict(line.split("=", 1) for line in (PLUGINS / f"{name}.conf").read_text().splitlines()
                if not line.startswith("#"))


def start_plugin(background, daemon, name, **changes):
    settings = {**settings_of(name), "STATE_DIRECTORY": background.folder, **changes}
    return background.start(settings["COMMAND"].split(), environment_for(daemon, **settings))


class Broker:
    """A mosquitto on loopback that keeps its sessions through a restart."""

    def __init__(self, background):
        self.background = background
        self.port = free_port()
        self.config = background.folder / "mosquitto.conf"
        self.config.write_text(f"listener {self.port} 127.0.0.1\nallow_anonymous true\n"
                               f"user {getpass.getuser()}\npersistence true\nlog_type all\n"
                               f"persistence_location {background.folder}/\n")
        self.address = ["-h", "127.0.0.1", "-p", str(self.port), "-q", "1"]

    def start(self):
        self.process = self.background.start([server_program("mosquitto"), "-c", self.config])
        self.process.wait_for_output(" running")

    def listen(self, *options):
        """In one lasting session, so that nothing is missed between two calls."""
        return subprocess.run(
            ["mosquitto_sub", *self.address, "-c", "-i", "listener", "-t", f"{TOPIC}/event/#", "-v",
             *options], capture_output=True, check=True, timeout=PATIENCE_SECONDS).stdout

    def publish(self, payload, *options, group=GROUP):
        subprocess.run(["mosquitto_pub", *self.address, "-t", f"{TOPIC}/send/{group}", "-s",
                        *options], input=payload, check=True, timeout=PATIENCE_SECONDS)

    def start_bridge(self, daemon, **changes):
        settings = {"MQTT_HOST": "127.0.0.1", "MQTT_PORT": self.port, "MQTT_TOPIC": TOPIC,
                    "MQTT_TYPES": "message"}
        return start_plugin(self.background, daemon, "mqtt", **settings | changes)

    def connect_bridge(self, daemon, is_answering=True):
        bridge = self.start_bridge(daemon)
        bridge.wait_for_output("subscribed to")
        if is_answering:
            wait_for_consumer(daemon, "mqtt")
        return bridge

    def published(self, count):
        lines = (line.split(b" ", 1) for line in self.listen("-C", str(count)).splitlines())
        return [(topic.decode().removeprefix(f"{TOPIC}/event/"), json.loads(event))
                for topic, event in lines]


@pytest.fixture
def broker(background):
    started = Broker(background)
    started.start()
    started.listen("-E")
    return started


def wait_until_sent(daemon, text):
    wait_for(lambda: text in heard(daemon), repr(text))
    return heard(daemon)


def test_mqtt_carries_both_ways_and_nothing_round_again(make_testbed, broker):
    anna, ben = make_testbed(2).start()
    form_group([anna, ben])
    bridge = broker.connect_bridge(anna)
    send(ben, "from ben")
    anna.wait_for_events("message")
    broker.publish(b"lost", group="nowhere")
    broker.publish(b"x" * 2_000_000)
    for payload in ("20 °C".encode(), "20 °C".encode(), b"\xff\x00"):
        broker.publish(payload)
    broker.publish(b"last", "-q", "0")
    assert wait_until_sent(ben, "last") == ["from ben", "20 °C", "20 °C", b"\xff\x00", "last"]
    assert broker.published(5) == [*zip(["message"] + 4 * ["own_message"], anna.events("message"))]
    assert "no group called 'nowhere'" in bridge.output() and "limit is 4096" in bridge.output()
    broker.publish(b"mark")
    assert len(wait_until_sent(anna, "mark")) == 6


def test_a_new_bridge_publishes_nothing_old(alone, broker):
    send(alone, "open the gate")
    broker.connect_bridge(alone)
    send(alone, "shut the gate")
    assert [event["text"] for _, event in broker.published(1)] == ["shut the gate"]


def test_mqtt_sends_a_retained_message_only_when_it_is_news(alone, broker):
    broker.publish(b"stale", "-r")
    bridge = broker.connect_bridge(alone)
    broker.publish(b"news", "-r")
    wait_until_sent(alone, "news")
    bridge.stop()
    broker.connect_bridge(alone)
    broker.publish(b"mark")
    assert wait_until_sent(alone, "mark") == ["news", "mark"]


def test_mqtt_sends_once_what_the_broker_delivers_twice(alone, broker):
    # The bridge dies after gcsd has the message and before the broker hears so: it talks to a
    # socket of the test's, which passes the request on and never answers.
    real_socket, alone.socket = alone.socket, alone.socket.with_name("mute.sock")
    with socket.socket(socket.AF_UNIX) as mute:
        mute.bind(str(alone.socket))
        mute.listen()
        mute.settimeout(PATIENCE_SECONDS)
        bridge = broker.connect_bridge(alone, is_answering=False)
        alone.socket = real_socket
        broker.publish(b"paid for once")
        with mute.accept()[0] as one, mute.accept()[0] as other:
            requests = [json.loads(client.makefile().readline()) for client in (one, other)]
            alone.call("group.send", **next(request["params"] for request in requests
                                            if request["method"] == "group.send"))
            bridge.close()
    broker.connect_bridge(alone)
    broker.publish(b"mark")
    assert wait_until_sent(alone, "mark") == ["paid for once", "mark"]
    assert f"Sending PUBLISH to {TOPIC}/mqtt (d1" in broker.process.output()


def test_mqtt_loses_nothing_while_gcsd_or_the_bridge_is_down(alone, broker):
    bridge = broker.connect_bridge(alone)
    alone.kill()
    broker.publish(b"one")
    bridge.wait_for_output("waiting for gcsd")
    bridge.close()
    broker.publish(b"two")
    broker.start_bridge(alone).wait_for_output("waiting for gcsd")
    broker.publish(b"three")
    alone.start()
    assert wait_until_sent(alone, "three") == ["one", "two", "three"]
    assert [event["text"] for _, event in broker.published(3)] == ["one", "two", "three"]


def test_mqtt_loses_nothing_while_the_broker_is_down(alone, broker):
    broker.process.stop()
    send(alone, "before the first connection")
    bridge = broker.start_bridge(alone, MQTT_AFTER=0)
    bridge.wait_for_output("cannot reach the broker")
    wait_for(lambda: position_of(alone, "mqtt") == 0, "the consumer to be known")
    broker.start()
    wait_until_handled(alone, "mqtt")
    broker.process.stop()
    for text in ("one", "two"):
        send(alone, text)
    # Nor does it matter that the bridge dies while it holds an event.
    bridge.wait_for_output("cannot reach", bridge.output().count("cannot reach") + 1)
    bridge.close()
    broker.start()
    broker.start_bridge(alone)
    assert [event for _, event in broker.published(3)] == alone.events("message")


def make_certificate(stem):
    """For loopback, and its own authority."""
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "group:P-256", "-nodes",
                    "-subj", f"/CN={stem.name}", "-addext", "subjectAltName=IP:127.0.0.1",
                    "-keyout", f"{stem}.key", "-out", f"{stem}.crt"], check=True)
    return f"{stem}.crt"


def test_mqtt_checks_the_brokers_certificate_and_gives_its_password(alone, background):
    folder, port = background.folder, free_port()
    certificate, foreign = (make_certificate(folder / name) for name in ("broker", "foreign"))
    subprocess.run([server_program("mosquitto_passwd"), "-b", "-c", folder / "passwords", "gcsd",
                    "secret"], check=True)
    broker = Broker(background)
    # A second listener, so that the test's own clients need neither.
    broker.config.write_text(
        f"per_listener_settings true\n{broker.config.read_text()}listener {port} 127.0.0.1\n"
        f"certfile {certificate}\nkeyfile {folder}/broker.key\npassword_file {folder}/passwords\n")
    broker.start()
    right = {"MQTT_PORT": port, "MQTT_CA_FILE": certificate, "MQTT_USER": "gcsd",
             "MQTT_PASSWORD": "secret"}

    for mistake, cause in [({"MQTT_CA_FILE": foreign}, "certificate verify failed"),
                           ({"MQTT_PASSWORD": "guess"}, "not authorised")]:
        bridge = broker.start_bridge(alone, **right | mistake)
        bridge.wait_for_output(cause)
        bridge.close()

    broker.start_bridge(alone, **right).wait_for_output("subscribed to")
    broker.publish(b"in private")
    assert wait_until_sent(alone, "in private") == ["in private"]


@pytest.fixture
def server():
    """It answers with its `statuses`, and then with 204."""
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            self.server.requests.append((self.command, self.headers, body))
            if status := self.server.statuses.pop(0) if self.server.statuses else 204:
                self.send_response(status)
                self.send_header("Location", "/elsewhere")
                self.end_headers()

        do_GET = do_POST

    with HTTPServer(("127.0.0.1", 0), Handler) as started:
        started.requests, started.statuses = [], []
        threading.Thread(target=started.serve_forever).start()
        yield started
        started.shutdown()


def test_the_webhook_posts_each_event_until_the_server_takes_it(alone, background, server):
    server.statuses = [None, 500, 302]
    send(alone, "from before its time")
    plugin = start_plugin(background, alone, "webhook", WEBHOOK_AUTHORIZATION="Bearer secret",
                          WEBHOOK_URL=f"http://127.0.0.1:{server.server_port}/gcsd")
    wait_for_consumer(alone, "webhook")
    for text in ("first ж", "second"):
        send(alone, text)
    wait_until_handled(alone, "webhook")
    _, first, second = alone.events("message")
    methods, headers, bodies = zip(*server.requests)
    assert set(methods) == {"POST"}
    assert [*map(json.loads, bodies)] == [first, first, first, first, second]
    assert {each["Authorization"] for each in headers} == {"Bearer secret"}
    assert len({each["Idempotency-Key"] for each in headers}) == 2
    assert "answered with 500" in plugin.output() and "Traceback" not in plugin.output()


def start_alarm(background, daemon, unit, **changes):
    return start_plugin(background, daemon, "alarm", COMMAND=f"alarm.py {unit}", **changes)


def let_time_pass(background, seconds):
    file = background.folder / "alarms.json"
    file.write_text(json.dumps([{**alarm, "time": alarm["time"] - seconds}
                                for alarm in json.loads(file.read_text())]))


def test_a_crash_loop_raises_few_alarms(alone, background):
    def count_after(seconds):
        let_time_pass(background, seconds)
        assert start_alarm(background, alone, "pump.service").wait() == 0
        return len(heard(alone))

    burst = [start_alarm(background, alone, "pump.service", MONITOR_SERVICE_RESULT="exit-code",
                         MONITOR_EXIT_STATUS=3) for _ in range(5)]
    assert [alarm.wait() for alarm in burst] == [0] * 5
    assert heard(alone) == [f"pump.service has failed on {socket.gethostname()}: exit-code 3"]
    assert [count_after(hours * HOUR) for hours in (0.1, 0.2, 0.5, 0.6, 3, 1.1, 15)] == [
        1, 2, 2, 3, 3, 4, 4]


def test_many_failing_units_share_one_limit(alone, background):
    for number in range(4):
        assert start_alarm(background, alone, f"job@{number}", ALARMS_PER_DAY=3).wait() == 0
    assert len(heard(alone)) == 3


def test_an_alarm_waits_for_gcsd_and_is_sent_once_though_it_cannot_be_noted(alone, background):
    assert start_alarm(background, alone, "pump.service", ALARM_GROUP="nowhere").wait() == 1
    alone.stop()
    assert start_alarm(background, alone, "pump.service").wait() == 75
    alone.start()
    (background.folder / "alarms.new").symlink_to("/dev/full")
    assert [start_alarm(background, alone, "pump.service").wait() for _ in range(3)] == [75] * 3
    # One for each day, should the test run over midnight.
    days = [event["time"][:10] for event in alone.events("message")]
    assert len(days) == len(set(days)) > 0
