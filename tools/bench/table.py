"""Markdown tables, and the verdicts in them."""

import math
from collections.abc import Mapping, Sequence


def figure(value: float, unit: str = "") -> str:
    """To three significant digits, without an exponent."""
    decimals = 0 if value == int(value) else max(0, 2 - math.floor(math.log10(abs(value))))
    return f"{value:,.{decimals}f} {unit}".strip()


def verdict(holds: bool) -> str:
    return "yes" if holds else "**no**"


class Table:
    def __init__(self, *headings: str) -> None:
        self.rows: list[Sequence[str]] = [headings, ["---"] * len(headings)]

    def add(self, *cells: str) -> None:
        self.rows.append(cells)

    def __str__(self) -> str:
        return "\n".join(f"| {' | '.join(row)} |" for row in self.rows)


class Ratios(Table):
    """The second case against the first, row by row."""

    def __init__(self, title: str, cases: Sequence[str], most: float) -> None:
        super().__init__(title, *cases, "Ratio", "Target", "Holds")
        self.most = most

    def compare(self, what: str, values: Sequence[float], unit: str) -> None:
        ratio = values[1] / values[0]
        self.add(what, *(figure(value, unit) for value in values), f"{ratio:.2f}",
                 f"ratio ≤ {self.most}", verdict(ratio <= self.most))


class Comparison(Table):
    """The first contestant against the best of the others, row by row. Less is better."""

    def __init__(self, title: str, names: Sequence[str]) -> None:
        super().__init__(title, *names, "Ratio to the best", "Target", "Holds")
        self.names = names

    def within_share(self, what: str, values: Mapping[str, float], unit: str, divisor: int) -> None:
        target = "ratio ≤ 1" + (f"/{divisor}" if divisor > 1 else "")
        best = min(values[name] for name in self.names[1:])
        self._add(what, values, unit, target, best / divisor)

    def within_limit(self, what: str, values: Mapping[str, float], unit: str, limit: float) -> None:
        self._add(what, values, unit, f"≤ {figure(limit, unit)}", limit)

    def _add(self, what: str, values: Mapping[str, float], unit: str, target: str,
             limit: float) -> None:
        ours, *theirs = (values[name] for name in self.names)
        self.add(what, *(figure(value, unit) for value in (ours, *theirs)),
                 f"{ours / min(theirs):.3f}" if min(theirs) else "", target, verdict(ours <= limit))
