"""How fast an SMS passes through each daemon."""

import random
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from tools.bench.contestant import Contestant, Gcsd
from tools.bench.disk import durable_write_seconds
from tools.bench.peers import Gammu, Smstools
from tools.bench.table import Comparison, Table, figure

BURST = 50
# One that has used up this much on a figure sits out the remaining rounds.
SECONDS_EACH = 15


def median_milliseconds(contestants: Sequence[Contestant], rounds: int,
                        trial: Callable[[Contestant], float]) -> dict[str, float]:
    """They take turns, so that a busy spell of the machine falls on all."""
    samples: dict[str, list[float]] = {contestant.name: [] for contestant in contestants}
    for _ in range(rounds):
        for contestant in contestants:
            if sum(samples[contestant.name]) < SECONDS_EACH:
                contestant.resume()
                # For it to finish the last trial, and to meet it anywhere in its round of polling.
                time.sleep(random.uniform(0.15, 0.25))
                samples[contestant.name].append(trial(contestant))
                time.sleep(0.1)
                contestant.stand_by()
    return {name: 1000 * statistics.median(seconds) for name, seconds in samples.items()}


def measure(programs: Path) -> Iterator[Table]:
    with ExitStack() as cleanup:
        contestants = [Gcsd(programs, cleanup), Gammu(programs, cleanup, quick=True),
                       Smstools(programs, cleanup, quick=True),
                       Smstools(programs, cleanup, quick=False)]
        for contestant in contestants:
            contestant.send(1)  # Its set-up is over then.
            contestant.stand_by()
        table = Comparison(
            f"Speed, at {figure(1000 * durable_write_seconds(), 'ms')} a durable write",
            [contestant.name for contestant in contestants])
        table.within_share("Hand-over to the modem having the PDU",
                           median_milliseconds(contestants, 15, lambda one: one.send(1)), "ms", 3)
        table.within_share(f"{BURST} queued SMS",
                           median_milliseconds(contestants, 5, lambda one: one.send(BURST)),
                           "ms", 2)
        table.within_share("Modem to application",
                           median_milliseconds(contestants, 31, Contestant.receive), "ms", 1)
    yield table
