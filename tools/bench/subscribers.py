"""Whether programs that fall behind slow gcsd down, or make it or gcsctl grow."""

import statistics
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path

from tools.bench import processes
from tools.bench.disk import real_disk
from tools.bench.history import fill, timed
from tools.bench.table import Ratios, Table
from tools.testbed import Connection, Daemon, Testbed, wait_for

DEAF = (0, 1, 100)
MESSAGES = 1_000
# Base64 and no text, whose compression would take long enough to hide all else.
DATA = "x" * 4_000
BACKLOGS = (1_000, 100_000)
HANDLED = 500
MOST_RATIO = 1.25


def new_daemon(programs: Path, cleanup: ExitStack) -> Daemon:
    testbed = cleanup.enter_context(closing(Testbed(programs, ["anna"], within=real_disk())))
    return testbed.start()[0]


def resident(daemon: Daemon) -> float:
    assert daemon.process is not None
    return processes.resident_mebibytes(daemon.process.pid)


def with_deaf_subscribers(programs: Path, cleanup: ExitStack) -> Table:
    daemons = [new_daemon(programs, cleanup) for _ in DEAF]
    for daemon, count in zip(daemons, DEAF):
        daemon.call("group.create", group="notes")
        for _ in range(count):
            cleanup.enter_context(Connection(daemon.socket)).call("events.subscribe")
    table = Ratios("Subscribers that never read", [*map(str, DEAF)], MOST_RATIO)
    for sent in (MESSAGES, 2 * MESSAGES):
        rounds = [[timed(daemon, "group.send", group="notes", data=DATA) for daemon in daemons]
                  for _ in range(MESSAGES)]
        table.compare(f"`group.send`, up to message {sent:,}",
                      [1000 * statistics.median(each) for each in zip(*rounds)], "ms")
        table.compare("Resident memory then", [*map(resident, daemons)], "MiB")
    return table


def peak_of_watcher(daemon: Daemon, consumer: str, *options: str) -> float:
    def position() -> int:
        return int(daemon.call("events.ack", consumer=consumer, seq=0)["seq"])

    with subprocess.Popen([daemon.programs / "gcsctl", "--socket", daemon.socket, "--json", "watch",
                           "--consumer", consumer, *options], stdout=subprocess.DEVNULL) as watcher:
        try:
            wait_for(lambda: position() >= HANDLED, "the watcher")
            return processes.peak_mebibytes(watcher.pid)
        finally:
            watcher.terminate()


def with_backlogs(programs: Path, cleanup: ExitStack) -> Table:
    daemons = [new_daemon(programs, cleanup) for _ in BACKLOGS]
    for daemon, count in zip(daemons, BACKLOGS):
        daemon.stop()
        fill(daemon, count)
        daemon.start()
    table = Ratios("Peak memory of gcsctl", [f"{count:,} events wait" for count in BACKLOGS],
                   MOST_RATIO)
    table.compare("`watch --consumer`", [peak_of_watcher(each, "one") for each in daemons], "MiB")
    table.compare("`watch --consumer --exec`",
                  [peak_of_watcher(each, "other", "--after", "0", "--exec", "true")
                   for each in daemons], "MiB")
    return table


def measure(programs: Path) -> Iterator[Table]:
    for trial in (with_deaf_subscribers, with_backlogs):
        with ExitStack() as cleanup:
            yield trial(programs, cleanup)
