"""What a strict group costs, and how soon it agrees over UDP, beside Macêdo and Assis Silva."""

import random
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from tools.bench import costs
from tools.bench.disk import real_disk
from tools.bench.table import Table, figure
from tools.testbed import Connection, Daemon, Json, Testbed, free_port, wait_for, wait_for_view

GROUP = "agents"
ROUNDS = 9
# The paper's failure detector has a heartbeat each 500 ms and then waits as long again. Here the
# probes take 7 sms_delay, and wait for the path to have failed.
TIMERS: dict[str, object] = {"heartbeat": "500ms", "sms_delay": "70ms"}
FAILOVER = "120ms"

# The means of the paper's tables 1 to 3 in ms, by the members that agree.
PAPER_AGREEMENT = {3: 24.5, 4: 36.6, 5: 42.1, 6: 49.8}
PAPER_MOVE = {3: 44.9, 4: 57.6, 5: 63.3, 6: 67.7}
PAPER_CRASH = {3: 771.6, 4: 794.6, 5: 785.4}


def wait_for_paths(daemons: Sequence[Daemon]) -> None:
    wait_for_view(GROUP, daemons)
    for daemon in daemons:
        wait_for(lambda: all(member.get("link", "ip") == "ip" for member in
                             daemon.call("group.show", group=GROUP)["members"]), "the paths")


def await_event(subscriber: Connection, wanted: Callable[[Json], object]) -> float:
    while not wanted(subscriber.read()["params"]):
        pass
    return time.monotonic()


def one_round(programs: Path, members: int, phase: float) -> dict[str, float]:
    """A member moves, its old node joins again, and then the coordinator is killed."""
    names = [f"node{index}" for index in range(members + 1)]
    with closing(Testbed(programs, names, within=real_disk())) as testbed, ExitStack() as stack:
        for daemon in testbed.daemons:
            daemon.settings["timers"] = TIMERS
            daemon.settings["ip"] = {"listen": f"127.0.0.1:{free_port()}",
                                     "failover": FAILOVER}
        coordinator, source, *others, target = testbed.start()

        def join(daemon: Daemon) -> None:
            ticket = coordinator.call("group.ticket", group=GROUP)["ticket"]
            daemon.call("group.join", ticket=ticket)

        def subscribe(daemon: Daemon) -> Connection:
            subscriber = stack.enter_context(Connection(daemon.socket))
            subscriber.call("events.subscribe", types=["move", "view"])
            return subscriber

        coordinator.call("group.create", group=GROUP, mode="strict")
        for daemon in (source, *others):
            join(daemon)
        wait_for_paths([coordinator, source, *others])
        source.call("group.move", group=GROUP, to=target.number)
        target.wait_for_events("invitation")
        at_source, at_target = subscribe(source), subscribe(target)
        target.call("group.accept", group=GROUP)
        start = await_event(at_source, lambda event: event["state"] == "leaving")
        agreed = await_event(at_source, lambda event: event["state"] == "done")
        arrived = await_event(at_target, lambda event: event["type"] == "view")

        join(source)
        wait_for(lambda: all(len(daemon.members(GROUP)) == members + 1
                             for daemon in testbed.daemons), "the old node to join")
        survivors = [subscribe(daemon) for daemon in (source, *others, target)]
        time.sleep(1 + phase)  # Anywhere between two heartbeats.
        killed = time.monotonic()
        coordinator.kill()
        recovered = max(await_event(survivor, lambda event: len(event["members"]) == members)
                        for survivor in survivors)
    return {"agreed": agreed - start, "arrived": arrived - start, "crash": recovered - killed}


def measure(programs: Path) -> Iterator[Table | str]:
    yield from costs.measure(programs, "strict")
    table = Table("Members", "To agree on a move", "Until it has arrived", "After a crash")
    dice = random.Random(1)
    for members in PAPER_AGREEMENT:
        rounds = [one_round(programs, members, dice.uniform(0, 0.5)) for _ in range(ROUNDS)]
        table.add(str(members), *(
            figure(1000 * statistics.median(times[what] for times in rounds), "ms")
            + (f" ({paper[members]})" if members in paper else "")
            for what, paper in [("agreed", PAPER_AGREEMENT), ("arrived", PAPER_MOVE),
                                ("crash", PAPER_CRASH)]))
    yield f"Over UDP, the median of {ROUNDS}, and in brackets the paper's mean:"
    yield table
