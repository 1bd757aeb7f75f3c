"""Real daemons on emulated modems, for the demo, the benchmark and the end-to-end tests."""

import atexit
import json
import os
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import cycle
from pathlib import Path
from typing import Any, TypeVar

Json = dict[str, Any]
Value = TypeVar("Value")

# Only a failing run waits this long.
PATIENCE_SECONDS = 60.0


def wait_for(condition: Callable[[], Value | None], what: str,
             seconds: float = PATIENCE_SECONDS) -> Value:
    """Polls until the condition gives something true, and returns that."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.01)
    return result


def free_port() -> int:
    """One that stays free until it is used, also across a restart: the kernel hands out none this
    low, and each process that runs a test bed has a block of its own."""
    for port in _own_ports():
        with (socket.socket() as stream, socket.socket(type=socket.SOCK_DGRAM) as datagrams,
              suppress(OSError)):
            stream.bind(("127.0.0.1", port))
            datagrams.bind(("127.0.0.1", port))
            return port
    raise AssertionError("a cycle has no end")


@cache
def _own_ports() -> Iterator[int]:
    size = 200
    for first in range(20_000, 32_000, size):
        with suppress(OSError):
            claim = socket.socket()
            claim.bind(("127.0.0.1", first))
            atexit.register(claim.close)
            return cycle(range(first + 1, first + size))
    raise OSError("every block of ports is taken")


class RpcError(Exception):
    def __init__(self, error: Json) -> None:
        super().__init__(error["message"])
        self.code: int = error["code"]


class Connection:
    """One client of a daemon's socket."""

    def __init__(self, path: Path) -> None:
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(PATIENCE_SECONDS)
        self.lines = self.socket.makefile("rb")
        try:
            self.socket.connect(str(path))
        except OSError:
            self.close()
            raise

    def __enter__(self) -> "Connection":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.lines.close()
        self.socket.close()

    def read(self) -> Json:
        line = self.lines.readline()
        if not line:
            raise ConnectionError("the daemon has closed the connection")
        message: Json = json.loads(line)
        return message

    def call(self, method: str, **parameters: Any) -> Json:
        request = {"jsonrpc": "2.0", "id": 1, "method": method, "params": parameters}
        self.socket.sendall(json.dumps(request).encode() + b"\n")
        response = self.read()
        if "error" in response:
            raise RpcError(response["error"])
        result: Json = response["result"]
        return result


class Carrier:
    """A running `gcs-sim carrier`."""

    def __init__(self, programs: Path, folder: Path, numbers: dict[str, str],
                 options: Sequence[str]) -> None:
        self.folder = folder / "modems"
        self._log = folder / "carrier.jsonl"
        self._read_so_far = 0
        self._events: list[Json] = []
        modems = [f"{name}={number}" for name, number in numbers.items()]
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                [programs / "gcs-sim", "carrier", "--dir", self.folder, *options, *modems],
                stdin=subprocess.PIPE, stdout=log, start_new_session=True)

    def events(self, *kinds: str) -> list[Json]:
        with self._log.open("rb") as log:
            log.seek(self._read_so_far)
            for line in log:
                if not line.endswith(b"\n"):
                    break  # The rest may come at any moment, and would pass for a line.
                self._events.append(json.loads(line))
                self._read_so_far += len(line)
        return [event for event in self._events if event["event"] in kinds]

    def order(self, order: str) -> None:
        """Returns once the carrier has obeyed."""
        answered = len(self.events("done", "error"))
        assert self.process.stdin is not None
        self.process.stdin.write(order.encode() + b"\n")
        self.process.stdin.flush()
        answer = wait_for(lambda: self.events("done", "error")[answered:], order)[0]
        if answer["event"] == "error":
            raise ValueError(answer["message"])

    def inspect(self, modem: str) -> Json:
        self.order(f"inspect {modem}")
        return self.events("modem")[-1]

    def bill(self) -> Json:
        self.order("bill")
        return self.events("bill")[-1]


class Daemon:
    """One gcsd with its own folder. `settings` may be changed before it is started."""

    def __init__(self, programs: Path, folder: Path, name: str, number: str, device: Path) -> None:
        self.name = name
        self.number = number
        self.programs = programs
        self.config = folder / f"{name}.conf"
        self.socket = folder / f"{name}.sock"
        self.state = folder / name
        self.log = folder / f"{name}.log"
        self.process: subprocess.Popen[bytes] | None = None
        self.environment: dict[str, str] = {}
        self.wrapper: list[str] = []
        self.settings: dict[str, dict[str, object]] = {
            "node": {"name": name, "state_dir": self.state, "socket": self.socket},
            "modem main": {"device": device, "number": number,
                           "sms_per_day": "unlimited", "sms_per_month": "unlimited"},
            "timers": {"heartbeat": "1h", "sms_delay": "1s"},
        }

    def write_config(self) -> None:
        self.config.write_text("".join(
            f"[{section}]\n" + "".join(f"{key} = {value}\n" for key, value in values.items())
            for section, values in self.settings.items()))

    def reload(self) -> Json:
        self.write_config()
        return self.call("reload")

    def launch(self) -> None:
        """Starts the process without waiting for it."""
        self.write_config()
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                [*self.wrapper, self.programs / "gcsd", "--config", self.config],
                stderr=log, start_new_session=True, env={**os.environ, **self.environment})

    def start(self) -> None:
        self.launch()
        self.wait_for_modem("ready")

    def wait_for_modem(self, state: str) -> None:
        def reached() -> bool:
            if self.process is None or self.process.poll() is not None:
                raise RuntimeError(f"{self.name} is not running:\n{self.log.read_text()}")
            try:
                return all(modem["state"] == state for modem in self.call("status")["modems"])
            except OSError:
                return False

        wait_for(reached, f"the modem of {self.name} to be {state}")

    def stop(self) -> None:
        """Raises unless the daemon was running and ends cleanly."""
        if self.process is not None:
            self.process.terminate()
            status, self.process = self.process.wait(PATIENCE_SECONDS), None
            if status != 0:
                raise RuntimeError(f"{self.name} ended badly:\n{self.log.read_text()}")

    def kill(self) -> None:
        if self.process is not None:
            self.process.kill()
            self.process.wait()
            self.process = None

    def call(self, method: str, **parameters: Any) -> Json:
        with Connection(self.socket) as connection:
            return connection.call(method, **parameters)

    def gcsctl(self, *words: str, given: bytes = b"") -> subprocess.CompletedProcess[bytes]:
        return subprocess.run([self.programs / "gcsctl", "--socket", self.socket, *words],
                              input=given, capture_output=True, timeout=PATIENCE_SECONDS)

    def modem(self, name: str = "main") -> Json:
        found: Json = next(modem for modem in self.call("status")["modems"]
                           if modem["name"] == name)
        return found

    def events(self, *types: str) -> list[Json]:
        events: list[Json] = self.call("events.list", types=types)["events"]
        return events

    def wait_for_events(self, kind: str, count: int = 1) -> list[Json]:
        wait_for(lambda: len(self.events(kind)) >= count, f"{count} {kind} at {self.name}")
        return self.events(kind)

    def members(self, group: str) -> list[str]:
        """The names of those who are up."""
        return sorted(member["name"] for member in self.call("group.show", group=group)["members"]
                      if member["status"] in ("joined", "up"))


class Testbed:
    """A carrier and a daemon for each name. It ends what it started when it is closed."""

    __test__ = False

    def __init__(self, programs: Path, names: Sequence[str], options: Sequence[str] = (),
                 within: Path | None = None) -> None:
        # A short path, because a socket's is limited.
        self.folder = Path(tempfile.mkdtemp(prefix="gcsd-", dir=within))
        programs = programs.resolve()
        numbers = {name: f"+155501{index:05}" for index, name in enumerate(names, start=1)}
        self.carrier = Carrier(programs, self.folder, numbers, options)
        self.daemons = [Daemon(programs, self.folder, name, number, self.carrier.folder / name)
                        for name, number in numbers.items()]
        wait_for(lambda: self.carrier.events("ready"), "the carrier")

    def give_modem(self, owner: Daemon, donor: Daemon) -> None:
        """Makes the donor's modem the owner's second, under the donor's name."""
        owner.settings[f"modem {donor.name}"] = donor.settings["modem main"]
        self.daemons.remove(donor)

    def start(self) -> list[Daemon]:
        for daemon in self.daemons:
            daemon.launch()
        for daemon in self.daemons:
            daemon.wait_for_modem("ready")
        return self.daemons

    def close(self) -> None:
        try:
            for daemon in self.daemons:
                daemon.stop()
        finally:
            for daemon in self.daemons:
                daemon.kill()
            self.carrier.process.terminate()
            self.carrier.process.communicate(timeout=PATIENCE_SECONDS)
            shutil.rmtree(self.folder)


def wait_for_view(group: str, daemons: Sequence[Daemon]) -> None:
    """Until each of the daemons sees just these as the members."""
    names = sorted(daemon.name for daemon in daemons)
    for daemon in daemons:
        wait_for(lambda: daemon.members(group) == names, f"{daemon.name} to see {names}")
