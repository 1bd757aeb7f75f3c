"""Trains the tables of the text model."""

import argparse
from pathlib import Path

from tools.model.contexts import pack, train
from tools.model.readings import invent_messages
from tools.model.symbols import capitals_in, symbols_in


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m tools.model", description=__doc__)
    parser.add_argument("corpus", type=Path, help="UTF-8 text, one message a line")
    parser.add_argument("folder", type=Path, help="gets the tables")
    arguments = parser.parse_args()
    try:
        prose = arguments.corpus.read_text(encoding="utf-8").splitlines()
        readings = list(invent_messages(6000))
        models = {"prose": train(symbols_in(prose), fewest=8),
                  "readings": train(symbols_in(readings), fewest=40),
                  "capitals": train(capitals_in(prose + readings[:600]), fewest=12)}
        for name, model in models.items():
            size = (arguments.folder / f"{name}.table").write_bytes(pack(model))
            print(f"{name}.table: {len(model)} contexts in {size} bytes")
    except (OSError, UnicodeError) as error:
        parser.exit(1, f"{error}\n")


if __name__ == "__main__":
    main()
