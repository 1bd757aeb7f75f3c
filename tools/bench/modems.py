"""What a second modem gains, and how long a replug takes."""

import statistics
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from tools.bench.contestant import PHONE
from tools.bench.disk import real_disk
from tools.bench.table import Table
from tools.testbed import Daemon, Testbed, wait_for, wait_for_view

RECIPIENTS = 19
ROUNDS = 3
REPLUGS = 20


def wait_until_sent(daemon: Daemon) -> None:
    wait_for(lambda: not daemon.call("status")["queue"], "an empty queue")


def multicast_seconds(programs: Path, modems: int) -> float:
    """From `group.send` until the last member has the message."""
    names = [f"node{index}" for index in range(RECIPIENTS + modems)]
    with closing(Testbed(programs, names, within=real_disk())) as testbed:
        sender = testbed.daemons[0]
        for donor in testbed.daemons[RECIPIENTS + 1:]:
            testbed.give_modem(sender, donor)
        for daemon in testbed.daemons:
            daemon.settings["timers"]["sms_delay"] = "1m"
        _, *others = testbed.start()
        sender.call("group.create", group="all", invite=[other.number for other in others])
        for other in others:
            other.wait_for_events("invitation")
            other.call("group.accept", group="all")
        wait_for_view("all", testbed.daemons)
        for name in (names[0], *names[RECIPIENTS + 1:]):
            testbed.carrier.order(f"quirk {name} cmgs-slow=1")

        times = []
        for count in range(1, ROUNDS + 1):
            wait_until_sent(sender)
            start = time.monotonic()
            sender.call("group.send", group="all", text="Tank 2 is full")
            for other in others:
                other.wait_for_events("message", count)
            times.append(time.monotonic() - start)
        return statistics.median(times)


def replug_seconds(programs: Path) -> list[float]:
    """From the modem's return until the carrier has the SMS that was waiting."""
    with closing(Testbed(programs, ["anna"], within=real_disk())) as testbed:
        anna, = testbed.start()
        times = []
        for count in range(1, REPLUGS + 1):
            testbed.carrier.order("unplug anna")
            anna.wait_for_modem("absent")
            anna.call("sms.send", to=PHONE, text="after the replug")
            start = time.monotonic()
            testbed.carrier.order("plug anna")
            wait_for(lambda: len(testbed.carrier.events("submitted")) == count, "the SMS")
            times.append(time.monotonic() - start)
            wait_until_sent(anna)
        return times


def measure(programs: Path) -> Iterator[Table]:
    table = Table("Modems", "Result")
    one, two = multicast_seconds(programs, 1), multicast_seconds(programs, 2)
    table.add(f"A multicast to {RECIPIENTS} nodes at 1 s an SMS, median of {ROUNDS}",
              f"{one:.1f} s with one modem and {two:.1f} s with two: a ratio of {two / one:.2f}")
    replugs = replug_seconds(programs)
    table.add(f"From a replug until the carrier has the waiting SMS, {REPLUGS} tries",
              f"{statistics.median(replugs):.2f} s at the median, {max(replugs):.2f} s at most")
    yield table
