"""What the benchmark asks of an SMS daemon, and gcsd as one."""

import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from tools.bench.disk import real_disk
from tools.testbed import Connection, Testbed, wait_for

PHONE = "+15550199999"
MODEM = "anna"


class Contestant(ABC):
    """A daemon with a carrier of its own, so that no other's traffic delays its modem."""

    def __init__(self, name: str, programs: Path, cleanup: ExitStack) -> None:
        self.name = name
        # The delay lets us be waiting for an SMS by the time that it reaches the modem.
        self.testbed = cleanup.enter_context(closing(
            Testbed(programs, [MODEM], ["--delay", "50ms"], within=real_disk())))
        self.carrier = self.testbed.carrier

    @property
    @abstractmethod
    def process_id(self) -> int:
        """Of the first process, if it has several."""

    @abstractmethod
    def hand_over(self, texts: Sequence[str]) -> None:
        """Queues an SMS to PHONE for each text, as an application would."""

    @abstractmethod
    def await_sms(self) -> None:
        """Returns as soon as an application can have the next SMS that arrives."""

    def forget_arrivals(self) -> None:
        """Keeps what has arrived so far from ending await_sms()."""

    def stand_by(self) -> None:
        """Until resume(), it takes no processor time from the one that is being measured."""

    def resume(self) -> None:
        pass

    def send(self, count: int) -> float:
        """The seconds from the first hand-over until the modem has the last PDU."""
        last = len(self.carrier.events("submitted")) + count - 1
        start = time.monotonic()
        self.hand_over([f"Tank {index} is full" for index in range(count)])
        submitted = wait_for(lambda: self.carrier.events("submitted")[last:],
                             f"{self.name} to send")
        return float(submitted[0]["clock"]) - start

    def receive(self) -> float:
        """The seconds from the modem having an SMS until an application has it."""
        self.forget_arrivals()
        self.carrier.order(f"text {MODEM} {PHONE} Tank 2 is full")
        self.await_sms()
        end = time.monotonic()
        return end - float(self.carrier.events("delivered")[-1]["clock"])


class Gcsd(Contestant):
    """With its default settings."""

    def __init__(self, programs: Path, cleanup: ExitStack) -> None:
        super().__init__("gcsd", programs, cleanup)
        self.daemon, = self.testbed.daemons
        del self.daemon.settings["timers"]
        self.daemon.start()
        self.requests = cleanup.enter_context(Connection(self.daemon.socket))
        self.events = cleanup.enter_context(Connection(self.daemon.socket))
        self.events.call("events.subscribe", types=["sms"])

    @property
    def process_id(self) -> int:
        assert self.daemon.process is not None
        return self.daemon.process.pid

    def hand_over(self, texts: Sequence[str]) -> None:
        for text in texts:
            self.requests.call("sms.send", to=PHONE, text=text)

    def await_sms(self) -> None:
        self.events.read()
