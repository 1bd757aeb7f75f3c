"""USB devices that the kernel makes, with emulated modems behind their serial ports."""

import os
import select
import subprocess
import termios
import threading
import tty
from contextlib import ExitStack, suppress
from pathlib import Path

from tools.testbed import wait_for

GADGETS = Path("/sys/kernel/config/usb_gadget")


def run(*words, check=True, **options):
    """Gives all that the command has printed."""
    result = subprocess.run(words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
                            timeout=180, **{"stdin": subprocess.DEVNULL, **options})
    assert (result.returncode == 0) == check, result.stdout
    return result.stdout


def properties(device):
    lines = run("udevadm", "info", "--query=property", device).splitlines()
    return dict(line.split("=", 1) for line in lines)


class Wire(threading.Thread):
    """Joins the gadget's end of a serial port to an emulated modem, or to nothing.

    The kernel hangs that end up when the device is unplugged or reset, and the modem then restarts.
    """

    def __init__(self, far_end, carrier, modem):
        super().__init__(daemon=True)
        self.far_end, self.carrier, self.modem = far_end, carrier, modem
        self.heard = b""
        self.restarts = 0
        self.is_ending = False
        self.start()

    def close(self):
        self.is_ending = True
        self.join()

    def run(self):
        while not self.is_ending:
            with ExitStack() as stack, suppress(OSError, termios.error):
                paths = [self.far_end, *([self.carrier.folder / self.modem] if self.modem else [])]
                self.pass_bytes([self.open(stack, path) for path in paths])
            if self.modem and not self.is_ending:
                self.carrier.order(f"plug {self.modem}")
                self.restarts += 1

    @staticmethod
    def open(stack, path):
        end = os.open(path, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        stack.callback(os.close, end)
        stack.callback(Wire.discard_output, end)
        tty.setraw(end, termios.TCSANOW)
        return end

    @staticmethod
    def discard_output(end):
        """Closing would wait for a host that is not reading."""
        with suppress(termios.error):
            termios.tcflush(end, termios.TCOFLUSH)

    def pass_bytes(self, ends):
        while not self.is_ending:
            for source in select.select(ends, [], [], 0.2)[0]:
                block = os.read(source, 4096)
                if not block:
                    return
                self.heard += block if source == ends[0] else b""
                for sink in set(ends) - {source}:
                    with suppress(BlockingIOError):
                        os.write(sink, block)


class Stick(ExitStack):
    """`functions` are the kernel's names for them, each with the name of its modem or None."""

    def __init__(self, carrier, socket, ids, product, functions):
        super().__init__()
        self.socket = socket
        self.wires = []
        self.folder = self.make_folder(GADGETS / f"stick{socket}")
        for name, value in zip(("idVendor", "idProduct"), ids.split(":")):
            (self.folder / name).write_text(f"0x{value}")
        strings = self.make_folder(self.folder / "strings/0x409")
        (strings / "manufacturer").write_text("Test")
        (strings / "product").write_text(product)
        configuration = self.make_folder(self.folder / "configs/c.1")
        for place, (kind, modem) in enumerate(functions):
            function = self.make_folder(self.folder / f"functions/{kind}.{socket}{place}")
            (configuration / function.name).symlink_to(function)
            self.callback((configuration / function.name).unlink)
            if kind in ("gser", "acm"):
                far_end = f"/dev/ttyGS{(function / 'port_num').read_text().strip()}"
                self.wires.append(Wire(far_end, carrier, modem))
                self.callback(self.wires[-1].close)
        self.callback(self.unplug)

    def make_folder(self, folder):
        folder.mkdir()
        self.callback(folder.rmdir)
        return folder

    @property
    def device(self):
        """Its folder on the host's side of the bus, or None."""
        return next(Path(f"/sys/devices/platform/dummy_hcd.{self.socket}").glob("usb*/*-1"), None)

    @property
    def node(self):
        return Path(properties(self.device)["DEVNAME"])

    def found(self, *patterns):
        return [path.name for pattern in patterns for path in sorted(self.device.glob(pattern))]

    @property
    def ports(self):
        return [f"/dev/{name}" for name in self.found("*/ttyUSB*/tty/*", "*/tty/ttyACM*")]

    def plug(self):
        (self.folder / "UDC").write_text(f"dummy_udc.{self.socket}")
        wait_for(lambda: self.device and self.found("*:1.0") and len(self.ports) == len(self.wires),
                 "the stick's ports")
        run("udevadm", "settle")
        return self

    def unplug(self):
        if (self.folder / "UDC").read_text().strip():
            (self.folder / "UDC").write_text("\n")
            wait_for(lambda: not self.device, "the stick to go")
            run("udevadm", "settle")

    def has_heard_gcsd(self):
        """Each of its dialogues begins with an escape."""
        return any(b"\x1b\r" in wire.heard for wire in self.wires)
