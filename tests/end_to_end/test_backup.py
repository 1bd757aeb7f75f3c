"""`gcsctl backup` and `gcsd --restore`."""

import json
import shutil
import sqlite3
import stat
import subprocess
import threading
from contextlib import closing

import pytest
from helpers import GROUP, form_group, heard, send, settle

from tools.testbed import Connection, RpcError, wait_for


def restore(daemon, file):
    return subprocess.run(
        [daemon.programs / "gcsd", "--config", daemon.config, "--restore", file],
        capture_output=True, text=True)


@pytest.mark.parametrize("onto", ["the same card", "a new card"])
def test_a_restored_node_has_its_key_and_history_and_catches_up(make_testbed, tmp_path, onto):
    testbed = make_testbed(2)
    anna, ben = testbed.start()
    form_group([anna, ben])
    send(anna, "before")
    settle(testbed)
    file = tmp_path / "anna.db"
    assert b"keep it secret" in anna.gcsctl("backup", str(file)).stdout
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    node = anna.call("status")["node"]
    send(anna, "forgotten")
    send(ben, "missed")
    settle(testbed)

    refusal = restore(anna, file)
    assert (refusal.returncode, "another gcsd is using" in refusal.stderr) == (1, True)
    anna.kill()
    if onto == "a new card":
        shutil.rmtree(anna.state)
    done = restore(anna, file)
    assert (done.returncode, "gcsd.db.old" in done.stdout) == (0, onto == "the same card")
    anna.start()
    assert "the state directory is a copy" in anna.log.read_text()
    assert (anna.call("status")["node"], heard(anna, anna)) == (node, ["before"])

    send(anna, "after")
    wait_for(lambda: heard(ben, anna) == ["before", "forgotten", "after"], "anna to be heard")
    send(ben, "later")
    wait_for(lambda: heard(anna, ben) == ["missed", "later"], "anna to catch up")


def test_a_backup_of_a_busy_node_is_consistent(anna, tmp_path):
    anna.call("group.create", group=GROUP)
    done = threading.Event()

    def write():
        with Connection(anna.socket) as connection:
            while not done.is_set():
                send(connection, b"\xff" * 4096, key=str(len(sent)))
                sent.append(True)

    sent = []
    writer = threading.Thread(target=write)
    writer.start()
    try:
        wait_for(lambda: len(sent) > 300, "a store of some size")
        least = len(sent)
        (tmp_path / "copy").write_bytes(anna.gcsctl("backup", "-").stdout)
    finally:
        done.set()
        writer.join()
    with closing(sqlite3.connect(tmp_path / "copy")) as copy:
        assert copy.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        keys, messages = copy.execute(
            "SELECT (SELECT count(*) FROM send_keys), count(message_id) FROM events").fetchone()
    assert keys == messages >= least
    assert not list(anna.state.glob("*draft*"))


def test_a_backup_that_fails_leaves_the_last_one(anna, tmp_path):
    file = tmp_path / "anna.db"
    size = json.loads(anna.gcsctl("--json", "backup", str(file)).stdout)["size"]
    for target, cause in [(tmp_path / "absent" / "x", b"No such file"), (tmp_path, b"plain file")]:
        failed = anna.gcsctl("backup", str(target))
        assert (failed.returncode, cause in failed.stderr) == (1, True)
    with pytest.raises(RpcError, match="backup.create first"):
        anna.call("backup.read", offset=0)
    anna.stop()
    assert anna.gcsctl("backup", str(file)).returncode == 3
    assert [(each, each.stat().st_size) for each in tmp_path.iterdir()] == [(file, size)]
