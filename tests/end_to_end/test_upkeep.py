"""Diagnosis, and the daemon's dealings with systemd."""

import json
import os
import re
import shutil
import signal
import socket
import stat
import subprocess
from contextlib import closing

import pytest
from helpers import GROUP, PHONE, configure, form_group, send, settle, sms_count, wait_for_state

from tools.testbed import Connection, RpcError, wait_for


def doctor(daemon, *options):
    run = daemon.gcsctl("--json", "doctor", *options)
    return run.returncode, {check["check"]: check for check in json.loads(run.stdout)["checks"]}


def failures(checks):
    return [name for name, check in checks.items() if check["verdict"] == "failed"]


def test_doctor_passes_a_sound_modem_and_tests_it_only_when_asked(make_testbed):
    testbed = make_testbed(1)
    anna, = testbed.start()
    status, checks = doctor(anna)
    assert {"port", "permissions", "ModemManager", "SIM", "PIN", "registration", "signal",
            "SMS centre"} <= {name for name, check in checks.items() if check["finding"]}
    assert (status, checks["self-test"]["verdict"], sms_count(testbed)) == (0, "skipped", 0)
    status, checks = doctor(anna, "--self-test")
    assert (status, checks["self-test"]["verdict"], sms_count(testbed)) == (0, "ok", 1)
    testbed.carrier.order("loss 1")
    status, checks = doctor(anna, "--self-test", "--timeout", "200ms")
    assert (status, failures(checks)) == (1, ["self-test"])
    configure(testbed, "modem main", sms_per_day=2)
    anna.reload()
    status, checks = doctor(anna, "--self-test", "--timeout", "200ms")
    assert (failures(checks), anna.call("queue.list")["items"]) == (["self-test"], [])
    assert "-73 dBm  Test Net 4G" in anna.gcsctl("status").stdout.decode()


@pytest.mark.parametrize("fault, check, advice", [
    ("unplug anna", "port", "Plug the stick in"),
    ("quirk anna no-at-port", "modem", "AT port"),
    ("quirk anna pin-lockout", "PIN", "/etc/gcsd/pins"),
    ("quirk anna network-sunset", "registration", "2G or 3G"),
    ("quirk anna smsc-missing", "SMS centre", "sms_centre"),
    ("quirk anna cnum-empty", "number", "Set 'number'")])
def test_doctor_names_the_one_fault_and_its_cure(make_testbed, fault, check, advice):
    testbed = make_testbed(1)
    anna, = testbed.daemons
    del anna.settings["modem main"]["number"]
    testbed.carrier.order(fault)
    anna.launch()
    wait_for(anna.socket.exists, "the socket")
    status, checks = doctor(anna)
    assert (status, failures(checks), advice in checks[check]["advice"]) == (1, [check], True)


def test_doctor_notices_modemmanager_and_a_daemon_that_is_not_running(make_testbed):
    testbed = make_testbed(1)
    with subprocess.Popen([shutil.copy("/bin/cat", testbed.folder / "ModemManager")],
                          stdin=subprocess.PIPE):
        status, checks = doctor(testbed.daemons[0])
    assert (status, checks["daemon"]["verdict"], checks["ModemManager"]["verdict"]) == (
        3, "failed", "warning")


def test_the_report_shows_set_up_and_a_self_test_and_no_secret(make_testbed):
    testbed = make_testbed(1, "--quirk", "pin-lockout=7391,echo,urc-in-response")
    (testbed.folder / "pin").write_text("7391")
    configure(testbed, "modem main", pin_file=testbed.folder / "pin",
              setup='AT+CGAUTH=1,1,"user","swordfish"')
    anna, = testbed.start()
    anna.call("modem.ussd", code="*101#")
    testbed.carrier.order(f"text anna {PHONE} swordfish")
    anna.wait_for_events("sms")

    unwritable = anna.gcsctl("doctor", "--report", str(testbed.folder / "no/such/file"))
    assert (unwritable.returncode, sms_count(testbed)) == (1, 0)
    file = testbed.folder / "report.txt"
    assert anna.gcsctl("doctor", "--report", str(file)).returncode == 0
    for report in (file.read_text(), anna.gcsctl("doctor", "--report").stdout.decode()):
        for sign in ("> ATE0", "< gcs-sim modem", '> AT+CPIN="***"', "> AT+CNMI=2,1,0,1,0",
                     "SMS-SUBMIT", "SMS-DELIVER", "an SMS to its own number has come back"):
            assert sign in report
        dialogue = re.sub(r"(?m)^ *[\d.]+ ", "", report)
        assert not re.search(r"\d{5}|[0-9A-F]{12}|7391|swordfish|Balance|Top up|self-test \d",
                             dialogue)
    assert sms_count(testbed) == 2


def test_ussd_and_at_answer_later_without_holding_up_other_requests(anna):
    assert anna.gcsctl("ussd", "*100#").stdout == b"Your balance is 4.20 EUR, valid until 31.12.\n"
    assert anna.gcsctl("at", "AT+CSQ").stdout == b"+CSQ: 20,99\nOK\n"
    assert anna.gcsctl("at", "AT+NONSENSE").returncode == 1
    with pytest.raises(RpcError, match="past the queue and the budget"):
        anna.call("modem.at", command="AT+CMGS=15")

    requests = [{"id": 1, "method": "modem.ussd", "params": {"code": "*101#"}},
                {"id": 2, "method": "status"}]
    lines = "".join(json.dumps({"jsonrpc": "2.0", **request}) + "\n" for request in requests)
    with Connection(anna.socket) as gone:
        gone.socket.sendall(lines.encode())
    with Connection(anna.socket) as client:
        client.socket.sendall(lines.encode())
        client.socket.shutdown(socket.SHUT_WR)
        assert client.read()["id"] == 2
        assert client.read()["result"] == {"text": "1 Balance\n2 Top up", "awaits_reply": True}
        assert client.lines.read() == b""


@pytest.mark.skipif(os.geteuid() != 0, reason="becoming another user needs root")
def test_at_and_unlisted_codes_are_for_the_administrator_alone(make_testbed):
    testbed = make_testbed(1)
    anna, = testbed.start()
    testbed.folder.chmod(0o755)
    gcsctl = shutil.copy(anna.programs / "gcsctl", testbed.folder)

    def as_member(*words):
        return subprocess.run([gcsctl, "--socket", anna.socket, *words], capture_output=True,
                              user=65534, group=os.getegid())

    assert as_member("status").returncode == 0
    assert b"only root" in as_member("at", "AT").stderr
    assert b"ussd_codes" in as_member("ussd", "*100#").stderr
    anna.settings["modem main"]["ussd_codes"] = "*100#, *135#"
    anna.reload()
    assert b"Your balance" in as_member("ussd", "*100#").stdout
    assert b"only root" in as_member("ussd", "*101#").stderr


def test_reload_applies_a_change_without_a_gap_and_refuses_a_bad_file(make_testbed):
    testbed = make_testbed(2)
    anna, ben = testbed.daemons
    anna.start()
    testbed.give_modem(anna, ben)
    anna.write_config()
    anna.process.send_signal(signal.SIGHUP)
    wait_for(lambda: len(anna.events("modem")) == 2, "the new modem alone to start")

    del anna.settings["modem main"]
    anna.settings["node"]["state_dir"] = testbed.folder / "elsewhere"
    assert anna.reload() == {"needs_restart": ["state_dir"]}
    wait_for_state(anna, anna.call("sms.send", to=PHONE, text="by the other"), "delivered")
    assert sms_count(testbed, ben) == 1

    anna.settings["modem ben"]["sms_per_day"] = "many"
    anna.write_config()
    refused = anna.gcsctl("reload")
    assert (refused.returncode, b"'many' is not a whole number" in refused.stderr) == (1, True)
    assert anna.modem("ben")["state"] == "ready"


def test_it_takes_its_socket_from_systemd_and_reports_to_it(make_testbed):
    testbed = make_testbed(1)
    anna, = testbed.daemons
    anna.write_config()
    with (closing(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)) as manager,
          closing(socket.socket(socket.AF_UNIX)) as listener):
        manager.bind(str(testbed.folder / "notify"))
        manager.settimeout(60)
        anna.socket = testbed.folder / "activated.sock"
        listener.bind(str(anna.socket))
        listener.listen()
        anna.process = subprocess.Popen(
            ["sh", "-c", 'LISTEN_PID=$$ exec "$@" 3<&0', "sh", anna.programs / "gcsd", "--config",
             anna.config], stdin=listener,
            env={**os.environ, "LISTEN_FDS": "1", "NOTIFY_SOCKET": manager.getsockname(),
                 "WATCHDOG_USEC": "200000"})
        assert anna.call("status")["node"]["name"] == "anna"
        notices = []
        while "STATUS=main: ready" not in notices or notices.count("WATCHDOG=1") < 3:
            notices.append(manager.recv(4096).decode())
        assert "READY=1" in notices
        manager.close()
        anna.stop()
    assert anna.socket.exists()


def test_files_are_private_and_the_log_holds_no_secret(make_testbed):
    testbed = make_testbed(2)
    configure(testbed, "timers", sms_delay="1m")
    anna, ben = testbed.start()
    form_group([anna, ben])
    ticket = anna.call("group.ticket", group=GROUP)["ticket"]
    testbed.carrier.order("refuse +15550200000 1")
    for sender in (anna, ben):
        send(sender, "swordfish")
        sender.call("sms.send", to=anna.number, text="swordfish")
    wait_for_state(anna, anna.call("sms.send", to="+15550200000", text="swordfish"), "failed")
    settle(testbed)
    for secret in ("swordfish", ticket, anna.call("status")["node"]["key"]):
        assert secret not in anna.log.read_text()
    assert [stat.S_IMODE(path.stat().st_mode) for path in (anna.socket, anna.state)] == [
        0o660, 0o700]


def test_completion_offers_commands_options_and_groups(anna):
    anna.call("group.create", group=GROUP)

    def after(*words):
        return anna.gcsctl("complete", *words).stdout.decode().split()

    assert {"doctor", "group", "--json"} <= set(after()) and "complete" not in after()
    assert "accept" in after("--json", "group")
    assert {GROUP, "--urgent"} <= set(after("send"))
