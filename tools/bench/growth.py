"""What a message writes to the disk, and how the history grows with a group."""

import sqlite3
import statistics
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from tools.bench.disk import real_disk
from tools.bench.processes import bytes_written
from tools.bench.table import Ratios, Table
from tools.testbed import Daemon, Testbed, wait_for, wait_for_view

GROUPS = (1, 150)
PHONES = (25, 250)
MESSAGES = 100


def has_event(daemon: Daemon, after: int, **fields: str) -> bool:
    return any(fields.items() <= event.items()
               for event in daemon.call("events.list", after=after)["events"])


def kibibytes_a_message(programs: Path, groups: int) -> list[float]:
    """At the sender and at the recipient, from `group.send` until the delivery report."""
    with closing(Testbed(programs, ["anna", "ben"], within=real_disk())) as testbed:
        for daemon in testbed.daemons:
            del daemon.settings["timers"]
        anna, ben = daemons = testbed.start()
        for group in map("group {}".format, range(groups)):
            ben.call("group.join", ticket=anna.call("group.ticket", group=anna.call(
                "group.create", group=group)["id"])["ticket"])
            wait_for_view(group, daemons)
        processes = [daemon.process.pid for daemon in daemons if daemon.process]
        samples: list[list[int]] = []
        for count in range(2 * MESSAGES):
            seq = anna.call("events.list", last=1)["events"][0]["seq"]
            before = list(map(bytes_written, processes))
            sent = anna.call("group.send", group="group 0", text=f"Tank {count} is full")
            wait_for(lambda: has_event(anna, seq, id=sent["id"], state="delivered"), "the report")
            samples.append([bytes_written(process) - earlier
                            for process, earlier in zip(processes, before)])
        # The first half also carries what was left over from founding the groups.
        return [statistics.mean(column) / 1024 for column in zip(*samples[MESSAGES:])]


def kibibytes_of_events(programs: Path, phones: int) -> float:
    with closing(Testbed(programs, ["anna"], within=real_disk())) as testbed:
        anna, = testbed.start()
        anna.call("group.create", group="all")
        for index in range(phones):
            number = f"+155502{index:05}"
            anna.call("group.add_phone", group="all", number=number, name=f"phone{index}")
            testbed.carrier.order(f"text anna {number} yes")
            wait_for(lambda: f"phone{index}" in anna.members("all"), "the phone to be in")
        anna.stop()
        with closing(sqlite3.connect(anna.state / "gcsd.db")) as store:
            size: int = store.execute("SELECT sum(pgsize) FROM dbstat WHERE name LIKE 'events%' "
                                      "OR name LIKE 'listed_members%'").fetchone()[0]
        return size / 1024


def measure(programs: Path) -> Iterator[Table]:
    writes = Ratios("Written for one message", [f"{count} shared" for count in GROUPS], 1.25)
    by_groups = [kibibytes_a_message(programs, count) for count in GROUPS]
    for where, values in zip(("By its sender", "By its recipient"), zip(*by_groups)):
        writes.compare(where, values, "KiB")
    yield writes
    history = Ratios("Events after phones have joined", [f"{count} phones" for count in PHONES],
                     1.25)
    history.compare("For each phone",
                    [kibibytes_of_events(programs, count) / count for count in PHONES], "KiB")
    yield history
