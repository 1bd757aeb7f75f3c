import base64
import itertools
import random

from tools.testbed import free_port, wait_for, wait_for_view

GROUP = "pumps"
PHONE = "+15550199999"

_marks = itertools.count()


def configure(testbed, section, **values):
    for daemon in testbed.daemons:
        daemon.settings[section].update(values)


def output_of(daemon, *words, given=b""):
    """What gcsctl prints, which has to succeed."""
    result = daemon.gcsctl(*words, given=given)
    assert result.returncode == 0, result.stderr
    return result.stdout.decode()


def form_group(daemons, group=GROUP, **more):
    founder, *others = daemons
    founder.call("group.create", group=group, invite=[other.number for other in others], **more)
    for other in others:
        wait_for(lambda: [event for event in other.events("invitation") if event["group"] == group],
                 "the invitation")
        other.call("group.accept", group=group)
    wait_for_view(group, daemons)


def give_radios(daemons, **more):
    """On loopback, where each hears all. The bounds leave a slow machine time."""
    hello_port = free_port()
    for daemon in daemons:
        daemon.settings["ip"] = {"listen": f"127.0.0.1:{free_port()}"}
        daemon.settings["nearby"] = {"interface": "lo", "hello_port": hello_port, "range": "150m",
                                     "max_speed": "2m/s", "report_period": "250ms",
                                     "network_delay": "750ms", **more}


def name_gateways(daemons, gateways):
    """Each must be running. Those with an [ip] section are named with their endpoints."""
    for gateway in gateways:
        section = {"key": gateway.call("status")["node"]["key"], "number": gateway.number}
        if "ip" in gateway.settings:
            section["endpoint"] = gateway.settings["ip"]["listen"]
        for daemon in daemons:
            daemon.settings[f"gateway {gateway.name}"] = section
    for daemon in daemons:
        daemon.reload()


def wait_for_gateway(client, gateway):
    wait_for(lambda: client.call("group.show", group=GROUP)["gateway"] == {
        "name": gateway.name, "answered": True}, f"{gateway.name} to serve {client.name}")


def nearby(daemon, group=GROUP):
    return sorted(member["name"] for member in daemon.call("group.show", group=group)["members"]
                  if member.get("nearby"))


def wait_for_nearby(*daemons):
    """Until these are one view."""
    names = sorted(daemon.name for daemon in daemons)
    for daemon in daemons:
        wait_for(lambda: nearby(daemon) == names, f"{daemon.name} to be with {names}")


def gibberish(length):
    """Text that compression hardly shortens."""
    return "".join(random.Random(length).choices([*map(chr, range(0x23, 0x7F))], k=length))


def part_of_two(reference, place, text):
    """An SMS-DELIVER in UCS-2, with a reference of 16 bits."""
    heading = "00440B915155100900F9000862101321000000"
    return f"{heading}09060804{reference:04X}02{place:02X}{ord(text):04X}"


def first_of_two_parts(reference):
    return part_of_two(reference, 1, "a")


def second_of_two_parts(reference):
    return part_of_two(reference, 2, "b")


def content(event):
    return event["text"] if "text" in event else base64.b64decode(event["data"])


def send(daemon, what, group=GROUP, **more):
    body = {"text": what} if isinstance(what, str) else {"data": base64.b64encode(what).decode()}
    return daemon.call("group.send", group=group, **body, **more)


def heard(listener, speaker=None):
    return [content(event) for event in listener.events("message")
            if speaker is None or event["from"]["name"] == speaker.name]


def states(daemon, message):
    return [event["state"] for event in daemon.events("delivery") if event["id"] == message["id"]]


def sms_count(testbed, daemon=None):
    bill = testbed.carrier.bill()["sms"]
    return bill[daemon.name] if daemon else sum(bill.values())


def catch_up(testbed, daemon):
    """Returns once the daemon has handled all that reached it, and sent what that called for.

    That shows that something did not happen, without waiting for a fixed time.
    """
    mark = f"mark {next(_marks)}"
    testbed.carrier.order(f"text {daemon.name} {PHONE} {mark}")
    wait_for(lambda: mark in [event.get("text") for event in daemon.events("sms")], mark)
    wait_for(lambda: daemon.call("status")["queue"] == 0, "an empty queue")


def settle(testbed):
    """Returns when nothing is under way."""
    def quiet():
        before = testbed.carrier.bill()
        for daemon in testbed.daemons:
            if daemon.process:
                catch_up(testbed, daemon)
        return before["in_transit"] == 0 and testbed.carrier.bill() == before

    wait_for(quiet, "the network to fall quiet")


def submitted(testbed, key="text"):
    return [sms.get(key) for sms in testbed.carrier.events("submitted")]


def wait_for_state(daemon, message, state):
    wait_for(lambda: state in states(daemon, message), f"{message['id']} to be {state}")
