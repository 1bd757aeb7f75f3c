"""What each daemon costs while nothing happens."""

import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from tools.bench import processes
from tools.bench.contestant import MODEM, Contestant, Gcsd
from tools.bench.peers import Gammu, Smstools
from tools.bench.table import Comparison, Table

MINUTES = 2
# So that each has had a round of polling since its last SMS.
SETTLING_SECONDS = 65


class Counts(NamedTuple):
    switches: float
    commands: float
    written: float


def counts_of(contestant: Contestant) -> Counts:
    return Counts(processes.context_switches(contestant.process_id),
                  contestant.carrier.inspect(MODEM)["commands"],
                  processes.bytes_written(contestant.process_id))


def measure(programs: Path) -> Iterator[Table]:
    with ExitStack() as cleanup:
        contestants = [Gcsd(programs, cleanup), Gammu(programs, cleanup, quick=False),
                       Smstools(programs, cleanup, quick=False)]
        # Memory is to be that of a daemon that has done its work.
        for contestant in contestants:
            contestant.receive()
            contestant.send(1)
        time.sleep(SETTLING_SECONDS)
        before = [counts_of(contestant) for contestant in contestants]
        time.sleep(60 * MINUTES)
        rates = {contestant.name: Counts(*((now - then) / MINUTES
                                           for now, then in zip(counts_of(contestant), earlier)))
                 for contestant, earlier in zip(contestants, before)}
        memory = {contestant.name: processes.resident_mebibytes(contestant.process_id)
                  for contestant in contestants}

    table = Comparison("Idle", list(rates))
    table.within_share("Context switches a minute",
                       {name: rate.switches for name, rate in rates.items()}, "", 20)
    table.within_limit("AT commands a minute",
                       {name: rate.commands for name, rate in rates.items()}, "", 4)
    table.within_limit("Bytes written to disk a minute",
                       {name: rate.written for name, rate in rates.items()}, "", 0)
    table.within_limit("Resident memory", memory, "MiB", 16)
    yield table
