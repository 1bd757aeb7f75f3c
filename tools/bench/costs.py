"""What the simulator counts: the SMS that a group is billed for, and the work of a leader."""

import os
import subprocess
from collections.abc import Iterator
from pathlib import Path

# Outside data, which is no part of the project.
USUAL_TEXTS = "../shared/text/sms-test.txt"


def measure(programs: Path, mode: str = "open") -> Iterator[str]:
    texts = os.environ.get("BENCH_TEXTS", USUAL_TEXTS)
    command = [str(programs / "gcs-sim"), "costs", "--mode", mode, "--members", "5,20,200"]
    if texts != USUAL_TEXTS or Path(texts).exists():
        command += ["--texts", texts]
    else:
        yield "These use the simulator's few sample texts. BENCH_TEXTS can name a file of others."
    yield subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def measure_nearby(programs: Path) -> Iterator[str]:
    command = [str(programs / "gcs-sim"), "costs", "--mode", "nearby",
               "--members", "4,16,32,64,128,255"]
    yield subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()
