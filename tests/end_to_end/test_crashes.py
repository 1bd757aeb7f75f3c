"""kill -9, restarts, and a store that fails."""

import random
import resource
import shutil
import sqlite3
import subprocess
import threading
from contextlib import closing

import pytest
from helpers import (GROUP, PHONE, catch_up, configure, form_group, heard, send, settle, sms_count,
                     states)

from tools.testbed import RpcError, wait_for


@pytest.mark.parametrize("seed", [1, 2])
def test_kill_9_loses_nothing_and_repeats_nothing(make_testbed, seed):
    testbed = make_testbed(3, "--submit-time", "5ms", "--slots", "8")
    configure(testbed, "timers", sms_delay="300ms")
    daemons = testbed.start()
    form_group(daemons)
    dice = random.Random(seed)
    said = {daemon: [] for daemon in daemons}
    texted = {daemon: [] for daemon in daemons}

    for round_number in range(20):
        victim = dice.choice(daemons)
        for count in range(3):
            text = f"plain {round_number}.{count} " + "p" * dice.choice([0, 300])
            texted[victim].append(text.strip())
            testbed.carrier.order(f"text {victim.name} {PHONE} {text}")
        # The delay picks the moment of the crash; nothing waits on it.
        killer = threading.Timer(dice.uniform(0, 0.08), victim.kill)
        killer.start()
        unsure = []
        for count in range(6):
            speaker = dice.choice([victim, *daemons])
            text = f"{round_number}.{count} " + "m" * dice.choice([1, 100, 500])
            said[speaker].append(text)
            try:
                send(speaker, text, key=text[:8])
            except OSError:
                unsure.append(text)
        killer.join()
        victim.start()
        for text in unsure:
            send(victim, text, key=text[:8])

    for listener in daemons:
        listener.wait_for_events("message", 20 * 6)
    settle(testbed)
    for listener in daemons:
        assert listener.members(GROUP) == ["anna", "ben", "cara"]
        for speaker in daemons:
            assert heard(listener, speaker) == said[speaker]
        plain = [event["text"] for event in listener.events("sms")
                 if event["from"] == PHONE and not event["text"].startswith("mark")]
        assert sorted(plain) == sorted(texted[listener])


def test_a_restart_costs_no_sms_and_writes_nothing_when_idle(make_testbed):
    testbed = make_testbed(2)
    configure(testbed, "timers", sms_delay="1m")
    anna, ben = testbed.start()
    form_group([anna, ben])
    settle(testbed)
    before = sms_count(testbed)
    anna.kill()
    anna.start()
    send(anna, "back")
    ben.wait_for_events("message")
    settle(testbed)
    assert sms_count(testbed) == before + 1

    def written():
        return [file.read_bytes() for file in sorted(anna.state.glob("gcsd.db*"))
                if not file.name.endswith("shm")]

    def only_reading_writes_nothing():
        stored = written()
        for method in ("status", "group.list", "peer.list", "events.list"):
            anna.call(method)
        return written() == stored

    wait_for(only_reading_writes_nothing, "the store to stay as it is")


def test_a_plain_sms_of_unknown_fate_is_reported_and_not_repeated(make_testbed):
    testbed = make_testbed(1, "--submit-time", "1h")
    anna, = testbed.start()
    sms = anna.call("sms.send", to=PHONE, text="once at most")
    wait_for(lambda: anna.call("status")["modems"][0]["sms_today"] == 1, "the attempt")
    anna.kill()
    testbed.carrier.order("plug anna")
    anna.start()
    assert wait_for(lambda: states(anna, sms), "the verdict") == ["unknown"]
    assert anna.call("status")["queue"] == 0


def test_a_node_restored_from_a_backup_is_heard(make_testbed):
    testbed = make_testbed(2)
    configure(testbed, "timers", sms_delay="200ms")
    anna, ben = testbed.start()
    form_group([anna, ben])
    send(anna, "before the backup")
    settle(testbed)
    anna.stop()
    shutil.copytree(anna.state, testbed.folder / "backup")
    anna.start()
    for count in (1, 2):
        send(anna, f"after the backup {count}")
        settle(testbed)
    anna.stop()
    shutil.rmtree(anna.state)
    (testbed.folder / "backup").rename(anna.state)
    anna.start()

    send(anna, "restored")
    ben.wait_for_events("message", 4)
    settle(testbed)
    assert heard(ben) == [
        "before the backup", "after the backup 1", "after the backup 2", "restored"]


def test_a_failing_store_refuses_clearly_and_loses_nothing(make_testbed):
    testbed = make_testbed(2)
    configure(testbed, "node", log_level="debug")
    anna, ben = testbed.start()
    form_group([anna, ben])
    settle(testbed)

    size = (anna.state / "gcsd.db-wal").stat().st_size
    unlimited = resource.prlimit(anna.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(anna.process.pid, resource.RLIMIT_FSIZE, (size, unlimited[1]))
    with pytest.raises(RpcError, match="the store .* failed"):
        send(anna, "refused")
    reads = anna.log.read_text().count("< +CMGR:")
    testbed.carrier.order(f"text anna {PHONE} stays on the SIM")
    wait_for(lambda: anna.log.read_text().count("< +CMGR:") > reads + 1, "a second attempt")
    assert testbed.carrier.inspect("anna")["stored"] == 1
    resource.prlimit(anna.process.pid, resource.RLIMIT_FSIZE, unlimited)

    send(anna, "accepted")
    ben.wait_for_events("message")
    wait_for(lambda: "stays on the SIM" in [sms["text"] for sms in anna.events("sms")], "the SMS")
    catch_up(testbed, ben)
    assert heard(anna) == heard(ben) == ["accepted"]


@pytest.fixture
def small_disk(tmp_path):
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=4m", "gcsd-test", tmp_path],
                      capture_output=True).returncode != 0:
        pytest.skip("mounting a small disk needs root")
    yield tmp_path
    subprocess.run(["umount", tmp_path], check=True)


def test_a_full_disk_stops_intake_and_all_goes_on_when_there_is_room(small_disk, make_testbed):
    testbed = make_testbed(1)
    configure(testbed, "node", state_dir=small_disk / "state")
    anna, = testbed.start()
    testbed.carrier.order("coverage anna off")
    anna.wait_for_modem("searching")
    queued = anna.call("sms.send", to=PHONE, text="queued before")

    ballast = small_disk / "ballast"
    with pytest.raises(OSError, match="No space left"):
        ballast.write_bytes(bytes(4 << 20))
    with pytest.raises(RpcError, match="disk is full") as refusal:
        anna.call("sms.send", to=PHONE, text="refused")
    assert refusal.value.code == -32005
    texts = [f"waits {count}" for count in range(3)]
    for text in texts:
        testbed.carrier.order(f"text anna {PHONE} {text}")
    testbed.carrier.order("coverage anna on")
    anna.wait_for_modem("ready")
    wait_for(lambda: testbed.carrier.inspect("anna")["stored"] == 3, "the SMS to lie on the SIM")
    assert "disk is full" in anna.call("status")["store_failure"]
    assert b"Make room" in anna.gcsctl("doctor").stdout
    assert (anna.events("sms"), sms_count(testbed)) == ([], 0)

    ballast.unlink()
    assert [sms["text"] for sms in anna.wait_for_events("sms", 3)] == texts
    wait_for(lambda: states(anna, queued) == ["sent", "delivered"], "the queue to move")
    assert "store_failure" not in anna.call("status")
    assert anna.log.read_text().count("disk is full") == 1


def test_a_second_daemon_and_a_newer_store_are_refused(anna, programs):
    def run_again():
        return subprocess.run([programs / "gcsd", "--config", anna.config], capture_output=True,
                              text=True, timeout=60)

    second = run_again()
    assert (second.returncode, "another gcsd" in second.stderr) == (1, True)
    anna.settings["node"].update(state_dir=f"{anna.state}-2", socket=f"{anna.socket}-2")
    anna.write_config()
    on_the_same_port = run_again()
    assert (on_the_same_port.returncode, "is in use" in on_the_same_port.stderr) == (1, True)
    assert anna.modem()["state"] == "ready"

    anna.stop()
    anna.settings["node"].update(state_dir=anna.state)
    anna.write_config()
    with closing(sqlite3.connect(anna.state / "gcsd.db")) as store:
        store.execute("PRAGMA user_version = 999")
    newer = run_again()
    assert (newer.returncode, "version 999" in newer.stderr) == (1, True)
