"""gammu-smsd and smstools, tuned by gammu-smsdrc(5) and smstools' "How to configure".

Both poll the modem, so no one setting is their best at everything. `quick` never sleeps between
polls, and `quiet` polls as often as it does by default.
"""

import ctypes
import itertools
import os
import select
import signal
import subprocess
from abc import abstractmethod
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from tools.bench.contestant import MODEM, PHONE, Contestant
from tools.testbed import PATIENCE_SECONDS

IN_CLOSE_WRITE = 0x08
IN_MOVED_TO = 0x80


class Spooler(Contestant):
    """A daemon that takes and gives SMS as files in folders."""

    def __init__(self, name: str, programs: Path, cleanup: ExitStack, quick: bool) -> None:
        super().__init__(f"{name}, {'quick' if quick else 'quiet'}", programs, cleanup)
        self.quick = quick
        self.cleanup = cleanup
        self.unpacked = programs.parent / "peers"
        self.folder = self.testbed.folder
        self.device = self.carrier.folder / MODEM
        self.serials = itertools.count()
        for folder in ("inbox", "outbox", "checked", "sent", "failed"):
            (self.folder / folder).mkdir()

        library = ctypes.CDLL(None, use_errno=True)
        self.arrivals: int = library.inotify_init1(os.O_CLOEXEC)
        if library.inotify_add_watch(self.arrivals, bytes(self.folder / "inbox"),
                                     IN_CLOSE_WRITE | IN_MOVED_TO) < 0:
            raise OSError(ctypes.get_errno(), "cannot watch the inbox")
        cleanup.callback(os.close, self.arrivals)

    def launch(self, program: str, *arguments: str) -> None:
        if not (self.unpacked / program).exists():
            raise SystemExit(f"{self.unpacked / program} is missing: ./dev bench fetches it")
        with (self.folder / "output.log").open("wb") as log:
            self.process = subprocess.Popen([self.unpacked / program, *arguments], stdout=log,
                                            stderr=log, stdin=subprocess.DEVNULL,
                                            start_new_session=True)
        self.cleanup.callback(self.stop)

    def stop(self) -> None:
        self.process.terminate()
        self.resume()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(5)
        self.signal_all(signal.SIGKILL)
        self.process.wait()

    def signal_all(self, number: signal.Signals) -> None:
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, number)

    def stand_by(self) -> None:
        if self.quick:
            self.signal_all(signal.SIGSTOP)

    def resume(self) -> None:
        if self.quick:
            self.signal_all(signal.SIGCONT)

    @property
    def process_id(self) -> int:
        return self.process.pid

    @abstractmethod
    def file_for(self, serial: int, text: str) -> tuple[str, str]:
        """The name and the content."""

    def hand_over(self, texts: Sequence[str]) -> None:
        """Nothing is synced to the disk, here or by the daemon, which is to its advantage."""
        for text in texts:
            name, content = self.file_for(next(self.serials), text)
            draft = self.folder / "draft"
            draft.write_text(content)
            draft.rename(self.folder / "outbox" / name)

    def await_sms(self) -> None:
        """The first finished file counts, which is sooner than a hook could run."""
        if not select.select([self.arrivals], [], [], PATIENCE_SECONDS)[0]:
            raise TimeoutError(f"gave up waiting for {self.name} to receive")

    def forget_arrivals(self) -> None:
        while select.select([self.arrivals], [], [], 0)[0]:
            os.read(self.arrivals, 65536)


class Gammu(Spooler):
    def __init__(self, programs: Path, cleanup: ExitStack, quick: bool) -> None:
        super().__init__("gammu-smsd", programs, cleanup, quick)
        pace = "LoopSleep = 0\nCommTimeout = 0\nReceiveFrequency = 0" if quick else ""
        settings = self.folder / "gammu-smsdrc"
        settings.write_text(f"""\
[gammu]
Device = {self.device}
Connection = at
[smsd]
Service = files
InboxPath = {self.folder}/inbox/
OutboxPath = {self.folder}/outbox/
SentSMSPath = {self.folder}/sent/
ErrorSMSPath = {self.folder}/failed/
CheckSecurity = 0
CheckBattery = 0
CheckSignal = 0
CheckNetwork = 0
StatusFrequency = 0
{pace}
""")
        self.launch("usr/bin/gammu-smsd", "--config", str(settings))

    def file_for(self, serial: int, text: str) -> tuple[str, str]:
        return f"OUTA_{PHONE}_{serial:05}.txt", text


class Smstools(Spooler):
    def __init__(self, programs: Path, cleanup: ExitStack, quick: bool) -> None:
        super().__init__("smstools", programs, cleanup, quick)
        pace = "delaytime = 0" if quick else "sleeptime_mainprocess = 10"
        settings = self.folder / "smsd.conf"
        settings.write_text(f"""\
devices = modem
incoming = {self.folder}/inbox
outgoing = {self.folder}/outbox
checked = {self.folder}/checked
failed = {self.folder}/failed
logfile = {self.folder}/smsd.log
pidfile = {self.folder}/smsd.pid
infofile = {self.folder}/smsd.working
loglevel = 4
notifier = yes
trust_outgoing = yes
{pace}
[modem]
device = {self.device}
incoming = yes
rtscts = no
check_network = 0
pre_init = no
detect_unexpected_input = no
detect_message_routing = no
poll_faster = 30
""")
        self.launch("usr/sbin/smsd", f"-c{settings}", "-t")

    def file_for(self, serial: int, text: str) -> tuple[str, str]:
        return f"sms{serial:05}", f"To: {PHONE.lstrip('+')}\n\n{text}"
