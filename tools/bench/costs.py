"""What the simulator counts: the SMS that a group is billed for, and the work of a leader."""

import os
import subprocess
from collections.abc import Iterator
from pathlib import Path

# Outside data, which is no part of the project.
USUAL_TEXTS = "../shared/text/sms-test.txt"


def simulate(programs: Path, mode: str, *options: str) -> str:
    command = [str(programs / "gcs-sim"), "costs", "--mode", mode, *options]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def measure(programs: Path, mode: str = "open") -> Iterator[str]:
    texts = os.environ.get("BENCH_TEXTS", USUAL_TEXTS)
    options = ["--members", "5,20,200"]
    if texts != USUAL_TEXTS or Path(texts).exists():
        options += ["--texts", texts]
    else:
        yield "These use the simulator's few sample texts. BENCH_TEXTS can name a file of others."
    yield simulate(programs, mode, *options)


def measure_bad_networks(programs: Path) -> Iterator[str]:
    yield simulate(programs, "open", "--bad-networks")


def measure_nearby(programs: Path) -> Iterator[str]:
    yield simulate(programs, "nearby", "--members", "4,16,32,64,128,255")


def measure_gateways(programs: Path) -> Iterator[str]:
    yield simulate(programs, "gateway")
