"""What the example plugins share: a client of gcsd's socket, settings, and a file of state."""

import json
import os
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedRWPair
from pathlib import Path
from typing import Any

Json = dict[str, Any]

STORE_FAILED = -32005
NO_MAJORITY = -32008


class Refusal(Exception):
    """gcsd will not do it. What may work later, such as on a full disk, is an OSError instead."""


class Gcsd:
    def __init__(self, stream: BufferedRWPair) -> None:
        self._stream = stream

    def call(self, method: str, **parameters: Any) -> Json:
        request = {"jsonrpc": "2.0", "id": 1, "method": method, "params": parameters}
        self._stream.write(json.dumps(request).encode() + b"\n")
        self._stream.flush()
        return self._read("result")

    def events(self) -> Iterator[Json]:
        """After events.subscribe. From then on, calls need a connection of their own."""
        while True:
            yield self._read("params")

    def _read(self, part: str) -> Json:
        line = self._stream.readline()
        if not line.endswith(b"\n"):
            raise ConnectionError("gcsd has closed the connection")
        message: dict[str, Json] = json.loads(line)
        if error := message.get("error"):
            # Without an id, it is the connection that is refused: there are too many.
            may_pass = error["code"] in (STORE_FAILED, NO_MAJORITY) or message["id"] is None
            raise (OSError if may_pass else Refusal)(error["message"])
        return message[part]


@contextmanager
def connect(patience_seconds: float | None = None) -> Iterator[Gcsd]:
    with socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(patience_seconds)
        connection.connect(os.environ.get("GCSD_SOCKET", "/run/gcsd/gcsd.sock"))
        with connection.makefile("rwb") as stream:
            yield Gcsd(stream)


def call(method: str, **parameters: Any) -> Json:
    with connect() as gcsd:
        return gcsd.call(method, **parameters)


def log(message: str) -> None:
    sys.stderr.write(message + "\n")


def setting(name: str) -> str:
    return os.environ.get(name) or sys.exit(f"{name} is not set")


def number_setting(name: str, usual: int) -> int:
    text = os.environ.get(name, str(usual)).strip()
    return int(text) if text.isdecimal() else sys.exit(f"{name} is {text!r}, and no whole number")


class Notes:
    """A list that outlives the process, in the folder that systemd gives the unit."""

    def __init__(self, name: str) -> None:
        self.file = Path(setting("STATE_DIRECTORY")) / name

    def load(self) -> list[Json]:
        notes: list[Json] = json.loads(self.file.read_text()) if self.file.exists() else []
        return notes

    def save(self, notes: list[Json]) -> None:
        """A power cut leaves the old list or the new, and after the return only the new."""
        draft = self.file.with_suffix(".new")
        with draft.open("w") as file:
            json.dump(notes, file)
            file.flush()
            os.fsync(file)
        draft.replace(self.file)
        with self.folder() as folder:
            os.fsync(folder)

    @contextmanager
    def folder(self) -> Iterator[int]:
        descriptor = os.open(self.file.parent, os.O_RDONLY)
        try:
            yield descriptor
        finally:
            os.close(descriptor)
