"""Three real daemons on emulated modems form a group and chat. Fails unless each step happens."""

import argparse
import shlex
import signal
import sys
from contextlib import closing
from pathlib import Path

from tools.testbed import Daemon, Testbed, wait_for, wait_for_view

GROUP = "pumps"


def heading(text: str) -> None:
    print(f"\n\033[1m{text}\033[0m" if sys.stdout.isatty() else f"\n== {text}", flush=True)


def type_at(daemon: Daemon, *words: str) -> None:
    print(f"{daemon.name}$ gcsctl {shlex.join(words)}")
    result = daemon.gcsctl(*words)
    if result.returncode != 0:
        raise RuntimeError(result.stderr.decode())
    for line in result.stdout.decode().splitlines():
        print(f"  {line}", flush=True)


def say(speaker: Daemon, text: str, listeners: list[Daemon]) -> None:
    type_at(speaker, "send", GROUP, text)
    wait_until_heard(text, listeners)


def wait_until_heard(text: str, listeners: list[Daemon]) -> None:
    for listener in listeners:
        wait_for(lambda: text in [event.get("text") for event in listener.events("message")],
                 f"{listener.name} to get {text!r}")


def play(testbed: Testbed) -> None:
    # Six hours between heartbeats would make a slow story.
    for daemon in testbed.daemons:
        daemon.settings["timers"] = {"heartbeat": "5s", "sms_delay": "300ms", "down_for": "1h"}
    base, north, south = everybody = testbed.start()

    heading("The base creates a group and invites two sites")
    type_at(base, "group", "create", GROUP, north.number, south.number)
    for site in (north, south):
        site.wait_for_events("invitation")
        type_at(site, "group", "accept", GROUP)
    wait_for_view(GROUP, everybody)
    type_at(south, "group", "show", GROUP)

    heading("They chat")
    say(base, "Levels, please", everybody)
    say(north, "North tank at 82% 💧", everybody)
    say(south, "Южный бак: 47%", everybody)
    print(f"All that the carrier sees: {testbed.carrier.events('submitted')[-1]['text'][:48]}...")

    heading("South loses coverage. The others notice, and both sides go on sending")
    testbed.carrier.order("coverage south off")
    wait_for(lambda: not south.call("status")["connected"], "south to notice")
    wait_for_view(GROUP, [base, north])
    type_at(north, "group", "show", GROUP)
    say(base, "Pump 2 starts at noon", [base, north])
    say(south, "Storm here, is anybody there?", [south])

    heading("South returns, gets what it missed, rejoins and sends its queue")
    testbed.carrier.order("coverage south on")
    wait_until_heard("Pump 2 starts at noon", everybody)
    wait_until_heard("Storm here, is anybody there?", everybody)
    wait_for_view(GROUP, everybody)
    type_at(south, "log", "--type", "message,connection")

    heading("The bill")
    bill = testbed.carrier.bill()["sms"]
    for name, count in [*bill.items(), ("total", sum(bill.values()))]:
        print(f"  {name:6}{count:3} SMS")


def stay(testbed: Testbed) -> None:
    heading("Still running, until Ctrl-C. Try these in another terminal")
    base, north, south = (f"{daemon.programs}/gcsctl --socket {daemon.socket}"
                          for daemon in testbed.daemons)
    print(f"  {north} watch\n  {base} send {GROUP} hello\n  {south} status", flush=True)
    try:
        signal.pause()
    except KeyboardInterrupt:
        print()


def main() -> None:
    parser = argparse.ArgumentParser(prog="./dev demo", description=__doc__)
    parser.add_argument("programs", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--keep", action="store_true", help="leave the daemons running")
    arguments = parser.parse_args()
    # So that the daemons are ended however the demo is.
    for stop in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.default_int_handler)
    with closing(Testbed(arguments.programs, ["base", "north", "south"])) as testbed:
        play(testbed)
        if arguments.keep:
            stay(testbed)


if __name__ == "__main__":
    main()
