"""A radio network of namespaces, and a satellite receiver on a pty."""

import math
import os
import subprocess
import tty
from contextlib import ExitStack
from datetime import datetime, timedelta
from functools import reduce
from operator import xor

# Both are over 60, so that the seconds of a time stamp never look like one of them.
LATITUDE, LONGITUDE = -63.8688, -70.6483
# Of WGS 84 at that latitude.
METRES_A_DEGREE_NORTH = 111_475


def latitude_at(metres_north):
    return LATITUDE + metres_north / METRES_A_DEGREE_NORTH


def may_make_namespaces():
    trial = subprocess.run(["unshare", "--net", "--ipc", "true"], capture_output=True)
    return trial.returncode == 0


class Namespace:
    """It lasts as long as a process that ends with its standard input, and so with the test."""

    def __init__(self, stack):
        self.holder = stack.enter_context(subprocess.Popen(
            ["unshare", "--net", "--ipc", "sh", "-c", "echo; exec cat"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE))
        assert self.holder.stdout.readline()
        self.wrapper = ["nsenter", "--target", str(self.holder.pid), "--net", "--ipc"]
        self.ip("link set lo up")

    def ip(self, command):
        subprocess.run([*self.wrapper, "ip", *command.split()], check=True,
                       env={"PATH": "/usr/sbin:/usr/bin:/sbin:/bin"})


class Air(ExitStack):
    """Each station has an interface `radio`, on one bridge."""

    def __init__(self):
        super().__init__()
        self.hub = Namespace(self)
        self.hub.ip("link add air up type bridge")
        self.stations = {}

    def add(self, daemon):
        self.stations[daemon.name] = Namespace(self)
        daemon.wrapper = self.stations[daemon.name].wrapper

    def plug(self, daemon):
        station = self.stations[daemon.name]
        self.hub.ip(f"link add {daemon.name} up master air type veth"
                    f" peer name radio netns {station.holder.pid}")
        station.ip(f"address add 10.9.0.{list(self.stations).index(daemon.name) + 1}/24 dev radio")
        station.ip("link set radio up")

    def unplug(self, daemon):
        self.hub.ip(f"link delete {daemon.name}")

    def set_in_range(self, daemon, is_in_range):
        """Its interface stays up, as a radio's does."""
        self.hub.ip(f"link set {daemon.name} {'master air' if is_in_range else 'nomaster'}")


def in_minutes(degrees, digits, signs):
    whole, minutes = divmod(abs(degrees) * 60, 60)
    return f"{int(whole):0{digits}}{minutes:08.5f},{signs[degrees < 0]}"


class Receiver:
    def __init__(self):
        self.writer, self.reader = os.openpty()
        tty.setraw(self.reader)
        self.device = os.ttyname(self.reader)

    def tell(self, seconds, metres_north, speed_north):
        """By a clock that is years off the machine's."""
        moment = datetime(2024, 6, 1, 12) + timedelta(seconds=seconds)
        clock = f"{moment:%H%M%S}.{moment.microsecond // 10_000:02}"
        place = f"{in_minutes(latitude_at(metres_north), 2, 'NS')},{in_minutes(LONGITUDE, 3, 'EW')}"
        motion = f"{abs(speed_north) * 3600 / 1852:.2f},{90 - math.copysign(90, speed_north):.1f}"
        for body in (f"GPGGA,{clock},{place},1,09,0.6,520.0,M,30.0,M,,",
                     f"GPRMC,{clock},A,{place},{motion},{moment:%d%m%y},,,A"):
            os.write(self.writer, f"${body}*{reduce(xor, body.encode()):02X}\r\n".encode())

    def close(self):
        os.close(self.writer)
        os.close(self.reader)
