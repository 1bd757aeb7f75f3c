"""Runs clang-tidy on all C++ sources, in the batches in which CMake compiles them.

Most of the time for one file goes into the headers that it shares with its neighbours. A batch is
joined into one text and not included, since some checks look at the main file alone.
"""

import argparse
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

CLANG_TIDY = "clang-tidy-22"
ROOT = Path(__file__).resolve().parents[1]
# Beside ccache's, so that a fresh clone profits too.
STAMPS = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "gcsd/tidy"
# A macro directive makes the check for repeated includes start afresh.
SEPARATOR = "#undef GCSD_NEXT_FILE\n"


@dataclass
class Batch:
    sources: list[Path]
    flags: list[str]

    def text(self) -> str:
        return "".join(source.read_text() + SEPARATOR for source in self.sources)

    def place_of(self, line: int) -> str:
        """The file and line that a line of text() comes from."""
        for source in self.sources:
            length = source.read_text().count("\n") + 1
            if line <= length:
                break
            line -= length
        return f"{source.relative_to(ROOT)}:{line}"

    def fingerprint(self) -> str:
        """Of all that the verdict depends on, wherever the checkout is."""
        expanded = subprocess.run(["g++", *self.flags, "-M", "-xc++", "-"], input=self.text(),
                                  capture_output=True, text=True).stdout
        headers = [Path(word) for word in expanded.split()[1:] if word != "\\"]
        version = subprocess.run([CLANG_TIDY, "--version"], capture_output=True, text=True).stdout
        digest = hashlib.sha256(
            (version + self.text() + " ".join(self.flags).replace(str(ROOT), "")).encode())
        for file in (ROOT / ".clang-tidy", Path(__file__), *headers):
            digest.update(file.read_bytes())
        return digest.hexdigest()


def read_batches(build: Path) -> list[Batch]:
    batches = []
    for entry in json.loads((build / "compile_commands.json").read_text()):
        file = Path(entry["file"])
        sources = [file]
        if file.parent.name == "Unity":
            sources = [Path(name) for name in re.findall(r'#include "(.*)"', file.read_text())]
        words = shlex.split(entry["command"])
        flags = [word for word in words[1:words.index("-o")] if word != "-Werror"]
        if written := [source for source in sources if build not in source.parents]:
            batches.append(Batch(written, flags))
    return batches


def findings_in(batch: Batch, build: Path) -> str:
    """Empty if it passes, or has passed before."""
    stamp = STAMPS / batch.fingerprint()
    if stamp.exists():
        return ""
    joined = build / f"{stamp.name}.cpp"
    joined.write_text(batch.text())
    run = subprocess.run(
        [CLANG_TIDY, "--quiet", f"--config-file={ROOT}/.clang-tidy", joined, "--", *batch.flags],
        stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    joined.unlink()
    if run.returncode != 0:
        places = re.compile(rf"{re.escape(str(joined))}:(\d+)")
        findings = places.sub(lambda place: batch.place_of(int(place[1])), run.stdout)
        return findings or f"{CLANG_TIDY} has ended with {run.returncode}\n"
    STAMPS.mkdir(parents=True, exist_ok=True)
    stamp.touch()
    return ""


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.tidy", description=__doc__)
    parser.add_argument("build", type=Path, help="a folder that CMake has configured")
    parser.add_argument("sources", type=Path, nargs="+", help="the files to check")
    arguments = parser.parse_args()
    build = arguments.build.resolve()
    wanted = {source.resolve() for source in arguments.sources}
    batches = [batch for batch in read_batches(build) if wanted & set(batch.sources)]
    if unbuilt := wanted.difference(*(batch.sources for batch in batches)):
        sys.exit(f"no target has {', '.join(sorted(map(str, unbuilt)))}")
    # The longest first, so that no core is left with one at the end.
    batches.sort(key=lambda batch: -len(batch.text()))
    has_findings = False
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        for findings in pool.map(lambda batch: findings_in(batch, build), batches):
            print(findings, end="", flush=True)
            has_findings = has_findings or bool(findings)
    sys.exit(has_findings)


if __name__ == "__main__":
    main()
