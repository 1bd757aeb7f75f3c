import os
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from tools.testbed import Testbed

NAMES = ["anna", "ben", "cara", "dora", "emil"]


@pytest.fixture
def programs():
    return Path(os.environ.get("GCSD_BIN", "build/bin")).resolve()


@pytest.fixture
def make_testbed(programs):
    """Each daemon that is still running at the end must stop cleanly, sanitizers included."""
    with ExitStack() as stack:
        def make(count, *carrier_options):
            return stack.enter_context(closing(Testbed(programs, NAMES[:count], carrier_options)))

        yield make


@pytest.fixture
def anna(make_testbed):
    return make_testbed(1).start()[0]
