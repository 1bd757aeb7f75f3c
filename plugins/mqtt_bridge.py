#!/usr/bin/python3
"""Publishes gcsd's events under MQTT_TOPIC/event/, and sends what comes to MQTT_TOPIC/send/GROUP.

Each side is acknowledged only when the other has taken over, so either may be down for a while.
"""

import base64
import hashlib
import json
import os
import socket
import sys
import threading
import time
import traceback
import uuid
from collections.abc import Callable
from functools import partial

from paho.mqtt.client import Client, MQTTMessage, connack_string

from plugin import Json, Notes, Refusal, call, connect, log, number_setting, setting

TOPIC = os.environ.get("MQTT_TOPIC", f"gcsd/{socket.gethostname()}")
CONSUMER = os.environ.get("MQTT_CONSUMER", "mqtt")
AT_LEAST_ONCE = 1
SUBSCRIPTION_REFUSED = 0x80
# Well above the 20 messages that mosquitto leaves unacknowledged.
KEYS_KEPT = 100


def persist(attempt: Callable[[], object]) -> None:
    """Repeats it for as long as gcsd or the disk fails."""
    last_fault = ""
    while True:
        try:
            attempt()
            return
        except OSError as error:
            if str(error) != last_fault:
                log(f"waiting for gcsd or the disk: {error}")
            last_fault = str(error)
            time.sleep(1)


class SendKeys:
    """Gives a message that the broker delivers again its earlier key, so that gcsd sends it once.

    Neither its content nor its id will do as the key: readings repeat, and ids come round.
    """

    def __init__(self) -> None:
        self._notes = Notes("keys.json")

    def key_for(self, message: MQTTMessage) -> str:
        if message.qos == 0:
            return uuid.uuid4().hex  # It never comes again.
        digest = hashlib.sha256(message.topic.encode() + b"\0" + message.payload).hexdigest()
        notes = self._notes.load()
        for note in notes:
            if message.dup and (note["id"], note["digest"]) == (message.mid, digest):
                return str(note["key"])
        key = uuid.uuid4().hex
        others = [note for note in notes if note["id"] != message.mid][-KEYS_KEPT:]
        persist(partial(self._notes.save,
                        [*others, {"id": message.mid, "digest": digest, "key": key}]))
        return key


def content_of(payload: bytes) -> Json:
    try:
        return {"text": payload.decode()}
    except UnicodeDecodeError:
        return {"data": base64.b64encode(payload).decode()}


def send_to_group(keys: SendKeys, _client: Client, _data: object, message: MQTTMessage) -> None:
    """paho acknowledges the message when this returns."""
    # A retained message comes again with each subscription, and an empty one only clears it. A
    # session can also hold subscriptions from an earlier MQTT_TOPIC.
    if message.retain or not message.payload or not message.topic.startswith(f"{TOPIC}/send/"):
        return
    group = message.topic.removeprefix(f"{TOPIC}/send/")
    try:
        # Cut, since gcsd names the limit of a message better than that of a line.
        persist(partial(call, "group.send", group=group, key=keys.key_for(message), all=True,
                        **content_of(message.payload[:100_000])))
    except Refusal as refusal:
        log(f"dropped a message for {group!r}: {refusal}")


def publish_events(broker: Client, taken: threading.Semaphore) -> None:
    own_id = call("status")["node"]["id"]
    # A new consumer starts from now, unless it is asked for the past.
    if "MQTT_AFTER" in os.environ and all(
            each["name"] != CONSUMER for each in call("consumer.list")["consumers"]):
        call("events.ack", consumer=CONSUMER, seq=number_setting("MQTT_AFTER", 0))
    call("events.ack", consumer=CONSUMER)
    with connect() as subscription:
        start = subscription.call("events.subscribe", consumer=CONSUMER,
                                  types=os.environ.get("MQTT_TYPES", "").split())
        if start["after"] and "missed" in start:
            log(f"{start['missed']} events after {start['after']} are no longer kept")
        for event in subscription.events():
            # Apart, so that a rule that answers messages does not answer its own answers.
            is_own = event["type"] == "message" and event["from"]["id"] == own_id
            broker.publish(f"{TOPIC}/event/{'own_message' if is_own else event['type']}",
                           json.dumps(event), AT_LEAST_ONCE)
            taken.acquire()  # paho keeps the message, and sends it on each new connection.
            persist(partial(call, "events.ack", consumer=CONSUMER, seq=event["seq"]))


def on_connect(broker: Client, _data: object, _flags: object, code: int) -> None:
    log(f"the broker says: {connack_string(code)}")
    broker.subscribe(f"{TOPIC}/send/#", AT_LEAST_ONCE)


def on_connect_fail(_client: Client, _data: object) -> None:
    # paho passes no cause, but calls this while it handles the exception.
    log(f"cannot reach the broker: {sys.exc_info()[1]}")


def on_subscribe(_client: Client, _data: object, _id: int, granted: tuple[int]) -> None:
    log(f"{'refused' if SUBSCRIPTION_REFUSED in granted else 'subscribed to'} {TOPIC}/send/#")


def start_broker_client(taken: threading.Semaphore) -> Client:
    # With a lasting session, the broker keeps what comes while the bridge is away.
    broker = Client(client_id=f"{TOPIC}/{CONSUMER}", clean_session=False)
    broker.on_connect = on_connect
    broker.on_subscribe = on_subscribe
    broker.on_message = partial(send_to_group, SendKeys())
    broker.on_publish = lambda *_: taken.release()
    broker.on_connect_fail = on_connect_fail
    if user := os.environ.get("MQTT_USER"):
        broker.username_pw_set(user, os.environ.get("MQTT_PASSWORD"))
    if authorities := os.environ.get("MQTT_CA_FILE"):
        broker.tls_set(authorities)
    broker.reconnect_delay_set(max_delay=30)
    broker.connect_async(setting("MQTT_HOST"),
                         number_setting("MQTT_PORT", 8883 if authorities else 1883))
    broker.loop_start()
    return broker


def die(fault: threading.ExceptHookArgs) -> None:
    """Without paho's thread the bridge would only seem to run."""
    traceback.print_exception(fault.exc_value)
    os._exit(1)


def main() -> None:
    threading.excepthook = die
    taken = threading.Semaphore(0)
    broker = start_broker_client(taken)
    try:
        persist(partial(publish_events, broker, taken))
    except Refusal as refusal:
        raise SystemExit(f"gcsd refuses: {refusal}") from None


if __name__ == "__main__":
    main()
