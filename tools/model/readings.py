"""Made-up messages of the kinds that machines send, of which a corpus of chat has none."""

import json
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Choice = TypeVar("Choice")

QUANTITIES = """
    temp temperature humidity hum pressure level flow battery batt bat voltage volt current power
    rain wind speed depth load uptime rssi signal alt value count t h p v id seq total disk
""".split()
THINGS = """
    pump tank valve sensor door generator station site node well gate ups server mains solar relay
    north south east west base team unit
""".split()
STATES = "ok on off open closed low high full empty alarm error failed down up running".split()
FIELDS = "status state type name mode event device msg".split()
UNITS = "% % C V V A W kW kWh m m cm mm km km/h m/s hPa bar l/min dBm s min h".split()
# The model has one symbol for all that is not ASCII, so any such letter will do.
FOREIGN_LETTER = "\N{GREEK SMALL LETTER ALPHA}"


class Inventor:
    """Has its own dice, since Python's may change and the model must come out the same."""

    def __init__(self) -> None:
        self.state = 1

    def below(self, bound: int) -> int:
        self.state = (self.state * 6364136223846793005 + 1442695040888963407) % 2**64
        return (self.state >> 24) % bound

    def pick(self, choices: Sequence[Choice]) -> Choice:
        return choices[self.below(len(choices))]

    def several(self, make: Callable[[], str], most: int) -> list[str]:
        return [make() for _ in range(1 + self.below(most))]

    def digits(self, count: int) -> str:
        return f"{self.below(10**count):0{count}}"

    def number(self) -> str:
        whole = str(self.below(self.pick((10, 30, 100, 100, 1100, 100_000))))
        sign = "-" if self.below(12) == 0 else ""
        return sign + whole + self.pick(("", "." + self.digits(self.pick((1, 1, 1, 2, 2, 3)))))

    def degrees(self, limit: int) -> str:
        sign = self.pick(("", "", "-"))
        return f"{sign}{self.below(limit)}.{self.digits(4 + self.below(3))}"

    def time(self) -> str:
        date = f"20{25 + self.below(15)}-{1 + self.below(12):02}-{1 + self.below(31):02}"
        clock = f"{self.below(24):02}:{self.below(60):02}"
        return self.pick((clock, f"{date} {clock}", f"{date}T{clock}:{self.below(60):02}Z",
                          f"{date}T{clock}:00Z"))

    def word(self, words: Sequence[str]) -> str:
        return self.pick((str.lower, str.lower, str.title, str.upper))(self.pick(words))

    def thing(self) -> str:
        return self.word(THINGS) + self.pick(("", " ", "", "-")) + str(1 + self.below(12))

    def fields(self) -> dict[str, str]:
        """With each value as JSON."""
        def position() -> dict[str, str]:
            return {"lat": self.degrees(90), self.pick(("lon", "lon", "lng")): self.degrees(180)}

        def reading() -> dict[str, str]:
            return {self.pick(QUANTITIES): self.number()}

        kinds: list[Callable[[], dict[str, str]]] = [
            position, *[reading] * 7,
            lambda: {self.pick(THINGS): self.pick((self.number(), "true", "false"))},
            lambda: {self.pick(STATES): self.pick(("true", "false", "null"))},
            lambda: {self.pick(FIELDS + THINGS): json.dumps(self.pick(STATES))},
            lambda: {self.pick(("id", "sensor", "site")): json.dumps(self.thing())},
            lambda: self.pick(({"time": json.dumps(self.time())}, {"ts": "1" + self.digits(9)}))]
        return {key: value for _ in range(2 + self.below(4))
                for key, value in self.pick(kinds)().items()}

    def as_json(self) -> str:
        space = self.pick(("", "", " "))
        pairs = [f'"{key}":{space}{value}' for key, value in self.fields().items()]
        if self.below(8) == 0:
            pairs.append(f'"values":{space}[{f",{space}".join(self.several(self.number, 6))}]')
        return "{" + f",{space}".join(pairs) + "}"

    def as_pairs(self) -> str:
        between, within = self.pick(((" ", "="), (",", "="), (";", "="), (", ", ": "), (" ", ":")))
        spell = self.pick((str.lower, str.lower, str.upper))
        return between.join(spell(key) + within + value.strip('"')
                            for key, value in self.fields().items())

    def as_row(self) -> str:
        separator = self.pick(",,; ")
        stamps: list[list[str]] = [[], [self.time()]]
        return separator.join(self.pick(stamps) + self.several(self.number, 8))

    def as_position(self) -> str:
        north, east = self.degrees(90), self.degrees(180)
        gap = self.pick(("", " "))
        return self.pick(("", "", "pos ", "POS ", "GPS ", "at ", "geo:")) + self.pick((
            f"{north},{gap}{east}", f"{north},{gap}{east}", f"{north} {east}",
            f"{north.strip('-')}{self.pick('NS')} {east.strip('-')}{self.pick('EW')}"))

    def as_report(self) -> str:
        def measurement() -> str:
            return (f"{self.word(QUANTITIES)} {self.number()}{self.pick(('', ' '))}"
                    f"{self.pick(UNITS)}")

        parts = [f"{self.thing()} {self.word(STATES)}", *self.several(measurement, 3)]
        return self.pick((", ", " ", "\n")).join(parts) + self.pick(("", " at " + self.time()))

    def as_code(self) -> str:
        return self.pick(("+" + self.digits(11), self.digits(4 + self.below(8)),
                          f"{self.below(16**8):08x}",
                          ".".join(str(self.below(256)) for _ in range(4))))

    def as_other_script(self) -> str:
        longest = self.pick((8, 8, 8, 20))

        def word() -> str:
            return FOREIGN_LETTER * (1 + self.below(longest)) + self.pick(("",) * 9 + (",", "."))

        return " ".join(self.several(word, 12)) + self.pick(("", ".", "?", "!"))


def invent_messages(count: int) -> Iterator[str]:
    inventor = Inventor()
    kinds = (inventor.as_json, inventor.as_json, inventor.as_json, inventor.as_pairs,
             inventor.as_row, inventor.as_position, inventor.as_report, inventor.as_report,
             inventor.as_code, inventor.as_other_script)
    return (inventor.pick(kinds)() for _ in range(count))
