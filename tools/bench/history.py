"""Whether a long history slows gcsd down."""

import os
import socket
import sqlite3
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any

from tools.bench import processes
from tools.bench.disk import real_disk
from tools.bench.table import Ratios, Table
from tools.testbed import PATIENCE_SECONDS, Connection, Daemon, Testbed, wait_for, wait_for_view

SIZES = (1_000, 1_000_000)
ROUNDS = 31
MOST_RATIO = 2
PAGE = 100
# Of either size of history, so many events have the rare type, and so many the rare group.
RARE = 10

FILLING = """
    WITH RECURSIVE places (place) AS (
        SELECT 1 UNION ALL SELECT place + 1 FROM places WHERE place < :count),
    kinds AS (
        SELECT place, CASE WHEN place % :stride = 1 THEN 1001 WHEN place % :stride = 2 THEN 1002
                           ELSE 1003 + place % 4 END AS topic
        FROM places)
    INSERT INTO events (topic, message_id, running, time, fields)
    SELECT topic, lower(hex(randomblob(8))), (SELECT running FROM clock),
           '2026-01-31T12:00:09.000Z', json_object('id', place, 'text', hex(randomblob(100)))
    FROM kinds"""
TOPICS = [(1001, "gap", "a1", "pumps"), (1002, "message", "a3", "rare"),
          (1003, "message", "a1", "pumps"), (1004, "delivery", "a1", "pumps"),
          (1005, "message", "a2", "valves"), (1006, "delivery", "a2", "valves")]


def fill(daemon: Daemon, count: int) -> None:
    """Straight into the store, since a million durable sends would take an hour."""
    with closing(sqlite3.connect(daemon.state / "gcsd.db")) as store, store:
        store.execute("PRAGMA cache_size = -100000")
        store.executemany("INSERT INTO topics VALUES (?, ?, ?, ?)", TOPICS)
        store.execute(FILLING, {"count": count, "stride": count // RARE})


def daemon_with_history(programs: Path, count: int, cleanup: ExitStack) -> Daemon:
    testbed = cleanup.enter_context(closing(
        Testbed(programs, ["anna", "ben"], within=real_disk())))
    for daemon in testbed.daemons:
        del daemon.settings["timers"]
    anna, ben = testbed.start()
    anna.call("group.create", group="live", invite=[ben.number])
    ben.wait_for_events("invitation")
    ben.call("group.accept", group="live")
    wait_for_view("live", [anna, ben])
    anna.stop()
    fill(anna, count)
    anna.start()
    return anna


def start_up(daemon: Daemon) -> float:
    """Until it answers. wait_for() polls too coarsely for that."""
    daemon.stop()
    start = time.monotonic()
    daemon.launch()
    while time.monotonic() < start + PATIENCE_SECONDS:
        with socket.socket(socket.AF_UNIX) as probe:
            if probe.connect_ex(str(daemon.socket)) == 0:
                break
        time.sleep(0.0002)
    daemon.call("status")
    return time.monotonic() - start


def timed(daemon: Daemon, method: str, **parameters: Any) -> float:
    with Connection(daemon.socket) as connection:
        start = time.monotonic()
        connection.call(method, **parameters)
        return time.monotonic() - start


def group_send(daemon: Daemon) -> float:
    daemon.wait_for_modem("ready")
    wait_for(lambda: not daemon.call("status")["queue"], "an empty queue")
    time.sleep(0.05)  # For the report of the one before.
    return timed(daemon, "group.send", group="live", text="Tank 2 is full")


def page_from_the_middle(daemon: Daemon, **filters: Any) -> float:
    latest = daemon.call("events.list", last=1)["events"][0]["seq"]
    return timed(daemon, "events.list", after=latest // 2, limit=PAGE, **filters)


def listing(**parameters: Any) -> Callable[[Daemon], float]:
    return partial(timed, method="events.list", **parameters)


TRIALS: dict[str, Callable[[Daemon], float]] = {
    "Start-up": start_up,
    f"The first {PAGE} events": listing(limit=PAGE),
    f"{PAGE} from the middle": page_from_the_middle,
    f"{PAGE} from the middle, of one `group`": partial(page_from_the_middle, group="pumps"),
    f"The `last` {PAGE}": listing(last=PAGE),
    f"The `last` {PAGE} of two `types`": listing(last=PAGE, types=["message", "gap"]),
    f"All {RARE} of a rare type": listing(types=["gap"]),
    f"All {RARE} of a rare group": listing(group="rare"),
    f"The `last` {RARE} of a rare type in a busy group":
        listing(last=RARE, group="pumps", types=["gap"]),
    "A type that never occurs": listing(types=["dropped"]),
    "`group.send`": group_send,
}


def resident_after_reading_all(daemon: Daemon) -> float:
    page = daemon.call("events.list")
    while page["more"]:
        page = daemon.call("events.list", after=page["events"][-1]["seq"])
    assert daemon.process is not None
    return processes.resident_mebibytes(daemon.process.pid)


def measure(programs: Path) -> Iterator[Table]:
    table = Ratios("History", [f"{size:,} events" for size in SIZES], MOST_RATIO)
    with ExitStack() as cleanup:
        # On one core, since waking another takes longer than some of these calls.
        cores = os.sched_getaffinity(0)
        cleanup.callback(os.sched_setaffinity, 0, cores)
        os.sched_setaffinity(0, {min(cores)})
        daemons = [daemon_with_history(programs, size, cleanup) for size in SIZES]
        for what, trial in TRIALS.items():
            rounds = [[trial(daemon) for daemon in daemons] for _ in range(ROUNDS)]
            table.compare(what, [1000 * statistics.median(each) for each in zip(*rounds)], "ms")
        table.compare("Resident memory after paging through all",
                      [resident_after_reading_all(daemon) for daemon in daemons], "MiB")
    yield table
