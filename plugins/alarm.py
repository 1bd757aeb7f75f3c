#!/usr/bin/python3
"""alarm.py UNIT: tells the group ALARM_GROUP that the unit has failed.

systemd may call it at each turn of a crash loop, so it keeps quiet for longer after each alarm.
"""

import fcntl
import hashlib
import os
import socket
import sys
import time

from plugin import Json, Notes, Refusal, call, log, number_setting, setting

DAY = 24 * 3600
FIRST_PAUSE = 15 * 60
PAUSE_GROWTH = 4


def reason_for_silence(unit: str, recent: list[Json], now: float) -> str | None:
    if len(recent) >= number_setting("ALARMS_PER_DAY", 10):
        return "ALARMS_PER_DAY is reached"
    times = [alarm["time"] for alarm in recent if alarm["unit"] == unit]
    if times and now < times[-1] + FIRST_PAUSE * PAUSE_GROWTH ** (len(times) - 1):
        return "the group has been told lately"
    return None


def text_for(unit: str) -> str:
    causes = [os.environ.get(name) for name in ("MONITOR_SERVICE_RESULT", "MONITOR_EXIT_STATUS")]
    cause = " ".join(filter(None, causes))
    return f"{unit} has failed on {socket.gethostname()}" + (f": {cause}" if cause else "")


def raise_alarm(unit: str, notes: Notes) -> None:
    now = time.time()
    # Also those ahead of a clock that was put back, but not for years.
    recent = [alarm for alarm in notes.load() if abs(now - alarm["time"]) < DAY]
    if reason := reason_for_silence(unit, recent, now):
        log(f"no alarm for {unit}: {reason}")
        return
    # On a full disk no note is saved. The key then stays the same all day, and gcsd sends it once.
    key = hashlib.sha256(repr((unit, now // DAY, recent[-1:])).encode()).hexdigest()
    call("group.send", group=setting("ALARM_GROUP"), text=text_for(unit), key=key, urgent=True,
         all=True)
    notes.save([*recent, {"unit": unit, "time": now}])


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit("usage: alarm.py UNIT")
    notes = Notes("alarms.json")
    try:
        with notes.folder() as folder:
            fcntl.flock(folder, fcntl.LOCK_EX)  # Units tend to fail together.
            raise_alarm(sys.argv[1], notes)
    except Refusal as refusal:
        sys.exit(f"gcsd refuses the alarm: {refusal}")
    except OSError as error:
        log(f"the alarm is to be tried again: {error}")
        sys.exit(os.EX_TEMPFAIL)


if __name__ == "__main__":
    main()
