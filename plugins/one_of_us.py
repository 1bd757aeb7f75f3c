#!/usr/bin/python3
"""Runs the program in its arguments while this node is the coordinator of the strict group GROUP.

Every member runs this plugin. When the coordinator fails, the group names another, whose plugin
starts the program there.

A coordinator that is cut off does not know it at once. Its program runs on until its gcsd says that
it is blocked, which takes a heartbeat and some probes, and by then the others may have started
theirs. After a restart it may likewise run until its node has heard of the latest view. It cannot
get a message ordered meanwhile. So where two at once would do harm, have the program send a message
first and act when that comes back, or have the thing that it controls refuse a lower GCSD_VIEW.
"""

import functools
import os
import signal
import subprocess
import sys
import time

from plugin import Refusal, connect, log, setting

LOOK_SECONDS = 1.0
PATIENCE_SECONDS = 5.0
GRACE_SECONDS = 10.0


@functools.lru_cache(maxsize=1)
def log_if_new(trouble: str | None) -> None:
    if trouble:
        log(trouble)


def view_led_from_here(group: str) -> int | None:
    """Nothing also when gcsd cannot be asked, since the others may then have gone on."""
    try:
        with connect(PATIENCE_SECONDS) as gcsd:
            shown = gcsd.call("group.show", group=group)
    except (OSError, Refusal) as error:
        log_if_new(f"cannot ask gcsd about {group}: {error}")
        return None
    log_if_new(None)
    if shown["mode"] not in ("strict", None):
        sys.exit(f"{group} is not a strict group, and has no coordinator")
    return int(shown["number"]) if shown.get("is_coordinator") else None


def signal_all(job: subprocess.Popen[bytes], number: int) -> None:
    try:
        os.killpg(job.pid, number)
    except ProcessLookupError:
        pass


def stop(job: subprocess.Popen[bytes]) -> None:
    signal_all(job, signal.SIGTERM)
    try:
        job.wait(GRACE_SECONDS)
    except subprocess.TimeoutExpired:
        log("the program does not stop, and is killed")
    signal_all(job, signal.SIGKILL)
    job.wait()


def run_while_leading(group: str, view: int, command: list[str]) -> None:
    log(f"this node leads view {view}: starting {command[0]}")
    try:
        job = subprocess.Popen(command, env={**os.environ, "GCSD_VIEW": str(view)}, process_group=0)
    except OSError as error:
        sys.exit(f"cannot start {command[0]}: {error.strerror}")
    try:
        while job.poll() is None and view_led_from_here(group) is not None:
            time.sleep(LOOK_SECONDS)
        log("this node no longer leads" if job.returncode is None
            else f"{command[0]} has ended with {job.returncode}")
    finally:
        stop(job)


def main() -> None:
    group = setting("GROUP")
    if len(sys.argv) < 2:
        sys.exit("usage: one_of_us.py PROGRAM [ARGUMENT...]")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    while True:
        if (view := view_led_from_here(group)) is not None:
            run_while_leading(group, view, sys.argv[1:])
        time.sleep(LOOK_SECONDS)


if __name__ == "__main__":
    main()
