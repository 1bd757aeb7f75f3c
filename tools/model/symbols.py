"""Reads messages as text_model.cpp does: as symbols, each in a context."""

import string
from collections.abc import Iterable, Iterator

# The most telling part comes first, so that a prefix of a context is a shorter one.
Context = tuple[int, ...]
Sample = tuple[Context, int]

LONGEST_CONTEXT = 4
END, FOREIGN, FIRST_LETTER = range(3)
SPELLED = string.ascii_lowercase + string.digits + " \n" + string.punctuation


def symbol_of(character: str) -> int:
    if character.isascii() and character.lower() in SPELLED:
        return FIRST_LETTER + SPELLED.index(character.lower())
    return FOREIGN


def symbols_in(messages: Iterable[str]) -> Iterator[Sample]:
    for message in messages:
        context: Context = (END,) * LONGEST_CONTEXT
        for symbol in [*map(symbol_of, message), END]:
            yield context, symbol
            context = (symbol, *context[:-1])


def capitals_in(messages: Iterable[str]) -> Iterator[Sample]:
    """For each letter, whether it is a capital."""
    for message in messages:
        last = before_last = END
        latest_capitals = 0
        for character in message:
            kind = symbol = symbol_of(character)
            if character in string.ascii_letters:
                kind = FIRST_LETTER
                yield (last, latest_capitals, before_last, symbol), int(character.isupper())
                latest_capitals = (latest_capitals * 2 + character.isupper()) % 8
            last, before_last = kind, last
