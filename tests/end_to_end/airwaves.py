"""A radio network of namespaces, and a satellite receiver on a pty."""

import math
import os
import tty
from contextlib import ExitStack
from datetime import datetime, timedelta
from functools import reduce
from operator import xor

from tools.namespaces import Bridge, Namespace

# Both are over 60, so that the seconds of a time stamp never look like one of them.
LATITUDE, LONGITUDE = -63.8688, -70.6483
# Of WGS 84 at that latitude.
METRES_A_DEGREE_NORTH = 111_475


def latitude_at(metres_north):
    return LATITUDE + metres_north / METRES_A_DEGREE_NORTH


class Air(ExitStack):
    """Each station has an interface `radio`, on one bridge."""

    def __init__(self):
        super().__init__()
        self.bridge = Bridge(self, "radio")
        self.stations = {}

    def add(self, daemon):
        self.stations[daemon.name] = Namespace(self)
        daemon.wrapper = self.stations[daemon.name].wrapper

    def plug(self, daemon):
        self.bridge.plug(daemon.name, self.stations[daemon.name],
                         f"10.9.0.{list(self.stations).index(daemon.name) + 1}")

    def unplug(self, daemon):
        self.bridge.unplug(daemon.name)

    def set_in_range(self, daemon, is_in_range):
        self.bridge.set_connected(daemon.name, is_in_range)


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
