"""Where the benchmark keeps its files, and how fast that disk is."""

import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path


def real_disk() -> Path:
    """A folder for temporary files in which a durable write costs what it does in service."""
    folder = Path(os.environ.get("TMPDIR", "/var/tmp"))
    kind = subprocess.check_output(["stat", "--file-system", "--format=%T", folder], text=True)
    if kind.strip() in ("tmpfs", "ramfs"):
        raise SystemExit(f"{folder} is in memory: set TMPDIR to a folder on a disk")
    return folder


def durable_write_seconds() -> float:
    """Of one page that is overwritten after a rest: the least that a commit can cost."""
    samples = []
    with tempfile.TemporaryFile(dir=real_disk()) as file:
        for _ in range(21):
            time.sleep(0.1)
            start = time.monotonic()
            os.pwrite(file.fileno(), os.urandom(4096), 0)
            os.fdatasync(file.fileno())
            samples.append(time.monotonic() - start)
    return statistics.median(samples)
