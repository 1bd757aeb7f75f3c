"""What a restore must not undo, and what gcsd does with a damaged store."""

import hashlib
import json
import shutil
import sqlite3
import subprocess
from contextlib import closing

import pytest
from helpers import GROUP, PHONE, catch_up, configure, form_group, send, states, submitted

from tools.testbed import wait_for


def gcsd(daemon, *words):
    return subprocess.run([daemon.programs / "gcsd", "--config", daemon.config, *words],
                          capture_output=True, text=True, timeout=20)


def back_up(daemon, file):
    assert daemon.gcsctl("backup", str(file)).returncode == 0


def restore(daemon, file, onto="the same card"):
    daemon.stop()
    if onto == "a new card":
        shutil.rmtree(daemon.state)
    assert gcsd(daemon, "--restore", file).returncode == 0
    daemon.start()


def files_of(daemon):
    return {file.name: hashlib.sha256(file.read_bytes()).hexdigest()
            for file in daemon.state.iterdir() if not file.name.endswith("-shm")}


def zero_first_page_of(table, file):
    with closing(sqlite3.connect(file)) as store:
        store.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        page, = store.execute("SELECT rootpage FROM sqlite_schema WHERE name = ?",
                              (table,)).fetchone()
        size, = store.execute("PRAGMA page_size").fetchone()
    with file.open("r+b") as opened:
        opened.seek((page - 1) * size)
        opened.write(bytes(size))


def test_an_sms_that_waited_in_the_backup_is_not_sent_again(make_testbed, tmp_path):
    testbed = make_testbed(1)
    anna, = testbed.start()
    testbed.carrier.order("unplug anna")
    anna.wait_for_modem("absent")
    sms = anna.call("sms.send", to=PHONE, text="Open the gate")
    back_up(anna, tmp_path / "backup")
    testbed.carrier.order("plug anna")
    wait_for(lambda: submitted(testbed), "the SMS")

    restore(anna, tmp_path / "backup", "a new card")
    catch_up(testbed, anna)
    assert (submitted(testbed), states(anna, sms)) == (["Open the gate"], ["unknown"])


def test_a_leave_waits_for_what_was_written_since_the_restore(make_testbed, tmp_path):
    testbed = make_testbed(2)
    anna, ben = testbed.start()
    form_group([anna, ben])
    back_up(anna, tmp_path / "backup")
    ben.stop()
    restore(anna, tmp_path / "backup")
    message = send(anna, "Goodbye")

    refusal = anna.gcsctl("group", "leave", GROUP)
    assert (refusal.returncode, b"wait for a member to answer" in refusal.stderr) == (1, True)
    assert anna.gcsctl("group", "leave", GROUP, "--force").returncode == 0
    assert states(anna, message) == ["failed"]


@pytest.mark.parametrize("onto", ["the same card", "a new card"])
def test_a_phone_that_has_said_stop_is_not_texted(make_testbed, tmp_path, onto):
    stays, leaves = "+15550190001", "+15550190002"
    testbed = make_testbed(1)
    anna, = testbed.start()
    anna.call("group.create", group=GROUP)
    for number, name in [(leaves, "omar"), (stays, "maria")]:
        anna.call("group.add_phone", group=GROUP, number=number, name=name)
        testbed.carrier.order(f"text anna {number} yes")
        wait_for(lambda: name in anna.members(GROUP), "the phone to be in")
    catch_up(testbed, anna)
    back_up(anna, tmp_path / "backup")
    testbed.carrier.order(f"text anna {leaves} stop")
    wait_for(lambda: "omar" not in anna.members(GROUP), "the phone to be out")
    catch_up(testbed, anna)  # Or the STOP may still be on the SIM, and be read again.

    restore(anna, tmp_path / "backup", onto)
    if onto == "a new card":
        assert states(anna, send(anna, "unsure")) == ["failed", "failed"]
        assert b"paused" in anna.gcsctl("group", "show", GROUP).stdout
        anna.call("group.add_phone", group=GROUP, number=stays, name="maria")
    send(anna, "news")
    wait_for(lambda: "anna: news" in submitted(testbed), "the copy")
    wait_for(lambda: anna.call("status")["queue"] == 0, "an empty queue")
    assert [(sms["to"], sms["text"]) for sms in testbed.carrier.events("submitted")
            if sms["text"].startswith("anna: ")] == [(stays, "anna: news")]


def test_what_was_spent_and_handled_since_the_backup_still_counts(make_testbed, tmp_path):
    testbed = make_testbed(1)
    configure(testbed, "modem main", sms_per_day=50)
    anna, = testbed.start()
    catch_up(testbed, anna)
    anna.call("events.ack", consumer="gate", seq=0)
    back_up(anna, tmp_path / "backup")
    handled = anna.call("events.ack", consumer="gate", seq=anna.events()[-1]["seq"])["seq"]
    ids = [anna.call("sms.send", to=PHONE, text=text)["id"] for text in ("one", "two", "three")]
    wait_for(lambda: len(submitted(testbed)) == 3, "the SMS")

    restore(anna, tmp_path / "backup")
    assert sum(row["sms"] for row in anna.call("usage")["usage"]) == 3
    assert anna.call("consumer.list")["consumers"][0]["seq"] == handled
    assert anna.call("sms.send", to=PHONE, text="four")["id"] not in ids


def test_a_second_restore_keeps_what_the_first_has_set_aside(anna, tmp_path):
    back_up(anna, tmp_path / "backup")
    anna.call("group.create", group="made-later")
    handled = anna.call("events.ack", consumer="gate")["seq"]
    restore(anna, tmp_path / "backup")
    restore(anna, tmp_path / "backup")
    assert (anna.state / "gcsd.db.old.2").exists()
    restore(anna, anna.state / "gcsd.db.old")
    assert [group["group"] for group in anna.call("group.list")["groups"]] == ["made-later"]
    assert anna.call("consumer.list")["consumers"][0]["seq"] == handled


def test_a_backup_says_nothing_of_the_pin(make_testbed, tmp_path):
    testbed = make_testbed(1, "--quirk", "pin-lockout=7391")
    (tmp_path / "pin").write_text("7391\n")
    configure(testbed, "modem main", pin_file=tmp_path / "pin")
    anna, = testbed.start()
    back_up(anna, tmp_path / "backup")
    anna.stop()
    with closing(sqlite3.connect(anna.state / "gcsd.db")) as store:
        seed, = store.execute("SELECT seed FROM identity").fetchone()
    fingerprint = hashlib.blake2b(seed + b"7391", digest_size=32).digest()
    assert fingerprint in (anna.state / "gcsd.db").read_bytes()
    assert fingerprint not in (tmp_path / "backup").read_bytes()


@pytest.mark.parametrize("damage", ["emptied", "deleted", "cut short", "header", "core", "events"])
def test_a_damaged_store_is_refused_untouched_and_can_be_restored(anna, tmp_path, damage):
    anna.call("group.create", group=GROUP)
    node = anna.call("status")["node"]
    back_up(anna, tmp_path / "backup")
    store = anna.state / "gcsd.db"
    # After a crash, the log is the only copy of the latest changes.
    anna.kill() if damage in ("emptied", "deleted") else anna.stop()
    if damage == "emptied":
        store.write_bytes(b"")
    elif damage == "deleted":
        store.unlink()
    elif damage == "cut short":
        store.write_bytes(store.read_bytes()[:-3072])
    elif damage == "header":
        store.write_bytes(bytes(1024) + store.read_bytes()[1024:])
    else:
        zero_first_page_of(damage, store)

    before = files_of(anna)
    refusal = gcsd(anna)
    assert refusal.returncode == 1
    assert "is damaged" in refusal.stderr and "gcsd --restore" in refusal.stderr
    assert files_of(anna) == before

    assert gcsd(anna, "--restore", tmp_path / "backup").returncode == 0
    kept = files_of(anna)
    assert [kept.get(name.replace(".db", ".db.old")) for name in before if name != "seal"] == [
        content for name, content in before.items() if name != "seal"]
    anna.start()
    assert anna.call("status")["node"] == node


def test_doctor_finds_damage_under_a_running_daemon(anna):
    def verdict():
        checks = json.loads(anna.gcsctl("--json", "doctor").stdout)["checks"]
        return next(check for check in checks if check["check"] == "store")

    assert verdict()["verdict"] == "ok"
    zero_first_page_of("send_keys", anna.state / "gcsd.db")
    assert (verdict()["verdict"], "gcsd --restore" in verdict()["finding"]) == ("failed", True)
    assert "is damaged" in anna.call("status")["store_damage"]
