"""Programs that run beside a test's daemons."""

import os
import shutil
import signal
import subprocess
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from tools.testbed import PATIENCE_SECONDS, wait_for

ROOT = Path(__file__).parents[2]
PLUGINS = ROOT / "plugins"


def environment_for(daemon, **more):
    """In which gcsctl and the plugins are found, and reach this daemon and no proxy."""
    sanitizers = {name: value for name, value in os.environ.items() if name.endswith("SAN_OPTIONS")}
    return {"GCSD_SOCKET": str(daemon.socket), "PATH": f"{daemon.programs}:{PLUGINS}:/usr/bin:/bin",
            "PYTHONDONTWRITEBYTECODE": "1", "LANG": "C.UTF-8", **sanitizers,
            **{name: str(value) for name, value in more.items()}}


def server_program(name):
    unpacked = ROOT / "build/servers/usr"
    program = shutil.which(name, path=f"{unpacked}/sbin:{unpacked}/bin:/usr/sbin:/usr/bin")
    assert program, f"./dev test unpacks {name}"
    return program


class Process:
    """It leads a process group of its own, and both its outputs go to one file."""

    def __init__(self, words, log, **options):
        self.log = log
        with log.open("wb") as output:
            self.process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=output,
                                            stderr=output, start_new_session=True, **options)

    def output(self):
        return self.log.read_text(errors="replace")

    def wait_for_output(self, text, count=1):
        wait_for(lambda: self.output().count(text) >= count, f"{text!r} in {self.log}")

    def wait(self):
        return self.process.wait(PATIENCE_SECONDS)

    def stop(self):
        self.process.terminate()
        return self.wait()

    def close(self):
        if self.process.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.wait()


class Background(ExitStack):
    """Starts processes in one folder, and ends them."""

    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        self.count = 0

    def start(self, words, environment=None):
        self.count += 1
        return self.enter_context(closing(Process(words, self.folder / f"{self.count}.log",
                                                  env=environment, cwd=self.folder)))


def position_of(daemon, consumer):
    return {each["name"]: each["seq"]
            for each in daemon.call("consumer.list")["consumers"]}.get(consumer)


def wait_for_consumer(daemon, name):
    """It gets the events from then on."""
    wait_for(lambda: name in [each["name"] for each in daemon.call("consumer.list")["consumers"]],
             f"the consumer {name}")


def wait_until_handled(daemon, consumer, event_type="message"):
    last = daemon.events(event_type)[-1]["seq"]
    wait_for(lambda: (position_of(daemon, consumer) or 0) >= last, f"{consumer} to catch up")
