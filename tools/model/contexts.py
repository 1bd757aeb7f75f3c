"""Counts what follows each context, and packs that into a table of the text model."""

import struct
from collections import Counter, defaultdict
from collections.abc import Iterable

from tools.model.symbols import LONGEST_CONTEXT, Context, Sample

SYMBOL_BITS = 7
WHOLE_SHARE = 256
# What each count gives up to the next shorter context, in hundredths, by the context's length.
DISCOUNTS = (50, 65, 75, 85, 90)


def shares_of(counts: Counter[int], length: int) -> dict[int, int]:
    """What they leave of the whole goes to the next shorter context."""
    total = 100 * counts.total() + DISCOUNTS[length]
    shares = {symbol: (100 * count - DISCOUNTS[length]) * (WHOLE_SHARE - 1) // total
              for symbol, count in sorted(counts.items())}
    return {symbol: share for symbol, share in shares.items() if share > 0}


def train(samples: Iterable[Sample], fewest: int) -> dict[Context, dict[int, int]]:
    """Kneser-Ney smoothing: a short context learns only what the longer ones leave to it.

    A context that has been seen fewer than `fewest` times is not worth its bytes.
    """
    model: dict[Context, dict[int, int]] = {}
    level: dict[Context, Counter[int]] = defaultdict(Counter)
    for context, symbol in samples:
        level[context][symbol] += 1
    for length in range(LONGEST_CONTEXT, -1, -1):
        shorter: dict[Context, Counter[int]] = defaultdict(Counter)
        for context, counts in level.items():
            shares = shares_of(counts, length) if counts.total() >= fewest else {}
            if shares:
                model[context] = shares
            for symbol, count in counts.items():
                shorter[context[:-1]][symbol] += count.bit_length() if symbol in shares else count
        level = shorter
    return model


def key_of(context: Context) -> int:
    key = 1
    for symbol in context:
        key = key << SYMBOL_BITS | symbol
    return key


def pack(model: dict[Context, dict[int, int]]) -> bytes:
    """In the layout that docs/internals/compression.md gives."""
    index = bytearray()
    pairs = bytearray()
    for context in sorted(model, key=key_of):
        for pair in model[context].items():
            pairs.extend(pair)
        index += struct.pack(">IH", key_of(context), len(pairs) // 2)
    return struct.pack(">H", len(model)) + index + pairs
