"""Whether a host's time and storage keep in proportion to its phones."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

from tools.bench.disk import real_disk
from tools.bench.processes import processor_seconds
from tools.bench.table import Ratios, Table
from tools.testbed import Connection, Daemon, Testbed

MOST_RATIO = 2
# Each case is a number of lists, and the phones in each.
PAIRS = (((1, 200), (10, 200)), ((10, 20), (10, 200)))


def wait_for_events(client: Connection, after: int, kind: str, count: int) -> None:
    """Listens, since polling would use the processor time that is measured."""
    client.call("events.subscribe", after=after, types=[kind])
    for _ in range(count):
        client.read()


def kibibytes_stored(daemon: Daemon) -> float:
    with closing(sqlite3.connect(daemon.state / "gcsd.db")) as store:
        size: int = store.execute("SELECT sum(pgsize) FROM dbstat").fetchone()[0]
    return size / 1024


def for_each_phone(programs: Path, lists: int, size: int) -> list[float]:
    """The milliseconds to enrol a phone, to text it and to take its answer, and the KiB stored."""
    phones = [(f"list {index // size}", f"+155502{index:05}") for index in range(lists * size)]
    with closing(Testbed(programs, ["anna"], within=real_disk())) as testbed:
        anna, = testbed.start()
        process = anna.process.pid if anna.process else 0

        def timed(work: Callable[[], object], kind: str, count: int) -> float:
            after = anna.call("events.list", last=1)["events"][0]["seq"]
            before = processor_seconds(process)
            work()
            with Connection(anna.socket) as client:
                wait_for_events(client, after, kind, count)
            return (processor_seconds(process) - before) * 1000 / len(phones)

        groups = [anna.call("group.create", group=name, announce=True)["group"]
                  for name in dict(phones)]
        # Each text is `sent` and then `delivered`.
        figures = [
            timed(lambda: [anna.call("group.add_phone", group=group, number=number,
                                     name=f"helper {number[-4:]}", consented=True)["id"]
                           for group, number in phones], "delivery", 2 * len(phones)),
            timed(lambda: [anna.call("group.send", group=group, text="Who can come on Sunday?")
                           for group in groups], "delivery", 2 * len(phones)),
            timed(lambda: list(map(testbed.carrier.order, (
                f"text anna {number} I can" for _, number in phones))), "message", len(phones))]
        anna.stop()
        return [*figures, kibibytes_stored(anna) / len(phones)]


def measure(programs: Path) -> Iterator[Table]:
    figures = {case: for_each_phone(programs, *case) for case in {*PAIRS[0], *PAIRS[1]}}
    for pair in PAIRS:
        table = Ratios("For each phone", [f"{lists} × {size}" for lists, size in pair], MOST_RATIO)
        rows = (("Enrolling it", "ms"), ("Sending it an announcement", "ms"),
                ("Taking its answer", "ms"), ("The store", "KiB"))
        for (what, unit), *values in zip(rows, *(figures[case] for case in pair)):
            table.compare(what, values, unit)
        yield table
