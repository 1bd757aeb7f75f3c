"""What the kernel has counted for a process and its descendants."""

from collections.abc import Iterator
from pathlib import Path


def family(process_id: int) -> Iterator[Path]:
    folder = Path(f"/proc/{process_id}")
    yield folder
    for children in folder.glob("task/*/children"):
        for child in children.read_text().split():
            yield from family(int(child))


def total(process_id: int, files: str, *keys: str) -> int:
    return sum(int(line.split()[1])
               for folder in family(process_id) for file in folder.glob(files)
               for line in file.read_text().splitlines() if line.partition(":")[0] in keys)


def context_switches(process_id: int) -> int:
    return total(process_id, "task/*/status", "voluntary_ctxt_switches",
                 "nonvoluntary_ctxt_switches")


def bytes_written(process_id: int) -> int:
    return total(process_id, "io", "write_bytes")


def resident_mebibytes(process_id: int) -> float:
    return total(process_id, "smaps_rollup", "Rss") / 1024


def peak_mebibytes(process_id: int) -> float:
    """Of the process alone, since its children may come and go."""
    status = Path(f"/proc/{process_id}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def processor_seconds(process_id: int) -> float:
    """Of the process's main thread."""
    return int(Path(f"/proc/{process_id}/schedstat").read_text().split()[0]) / 1e9
