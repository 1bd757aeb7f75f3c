import os
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from tools.testbed import Testbed

NAMES = ["anna", "ben", "cara", "dora", "emil"]


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport():
    """In CI, a test that lacks rights or packages has failed."""
    report = (yield).get_result()
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"{report.longrepr[-1]}, and CI skips nothing"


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


@pytest.fixture
def shifted_clock(programs):
    """For a daemon that has yet to start, gives a function that puts its wall clock wrong."""
    def attach(daemon):
        offset = daemon.config.with_suffix(".offset")
        daemon.environment = {"LD_PRELOAD": str(programs.parent / "tests" / "libshifted_clock.so"),
                              "CLOCK_SHIFT_FILE": str(offset),
                              "ASAN_OPTIONS": "verify_asan_link_order=0"}

        def shift(seconds):
            offset.with_suffix(".new").write_text(str(seconds))
            offset.with_suffix(".new").replace(offset)

        return shift

    return attach
