"""Prints the tables of docs/performance.md and docs/internals/benchmarks.md."""

import argparse
import signal
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

from tools.bench import (cluster, costs, growth, history, idle, modems, phones, speed, strict,
                         subscribers)
from tools.bench.table import Table

PARTS: dict[str, Callable[[Path], Iterable[Table | str]]] = {
    "costs": costs.measure,
    "networks": costs.measure_bad_networks,
    "strict": strict.measure,
    "nearby": costs.measure_nearby,
    "gateways": costs.measure_gateways,
    "cluster": cluster.measure,
    "speed": speed.measure,
    "idle": idle.measure,
    "history": history.measure,
    "growth": growth.measure,
    "phones": phones.measure,
    "subscribers": subscribers.measure,
    "modems": modems.measure,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.bench", description=__doc__)
    parser.add_argument("programs", type=Path,
                        help="the folder with gcsd and gcs-sim; the peers are in ../peers")
    parser.add_argument("parts", nargs="*", metavar="PART",
                        help=f"any of {', '.join(PARTS)}; all if none is named")
    arguments = parser.parse_args()
    for part in arguments.parts:
        if part not in PARTS:
            parser.error(f"there is no part '{part}'; choose from {', '.join(PARTS)}")
    # As an exception, so that the daemons are ended too.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    for part in arguments.parts or PARTS:
        for table in PARTS[part](arguments.programs.resolve()):
            print(table, end="\n\n", flush=True)


if __name__ == "__main__":
    main()
