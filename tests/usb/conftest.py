import shutil
import threading
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from gadgets import Stick, run

from tools.testbed import Testbed


@pytest.fixture
def testbed():
    """Emulated modems, on a machine that has the package and no configuration."""
    with closing(Testbed(Path("/usr/bin"), ["anna", "ben", "cara", "dora"])) as bed:
        # The wires give orders from threads of their own.
        order, lock = bed.carrier.order, threading.Lock()

        def order_in_turn(words):
            with lock:
                order(words)

        bed.carrier.order = order_in_turn
        yield bed


@pytest.fixture
def make_stick(testbed):
    with ExitStack() as stack:
        sockets = iter(range(4))

        def make(ids, product, functions):
            return stack.enter_context(
                Stick(testbed.carrier, next(sockets), ids, product, functions))

        yield make
        print(run("journalctl", "--unit=gcsd", "--unit=ModemManager", "--lines=60"))
        run("systemctl", "stop", "gcsd.socket", "gcsd", "ModemManager")
    for file in (*Path("/etc/gcsd").glob("gcsd.conf*"), *Path("/etc/udev/rules.d").glob("*gcsd*")):
        file.unlink()
    shutil.rmtree("/var/lib/gcsd", ignore_errors=True)
    run("udevadm", "control", "--reload")


@pytest.fixture(autouse=True, scope="session")
def modem_manager_runs_only_where_a_test_starts_it():
    run("systemctl", "stop", "ModemManager")
