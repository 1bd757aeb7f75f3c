"""The installed package on the kernel's USB serial drivers. These run in the virtual machine."""

import fcntl
import json
import os
import pty
import re
import signal
import struct
import subprocess
import termios
from contextlib import suppress
from pathlib import Path

import pytest
from gadgets import properties, run

from tools.testbed import wait_for

CONFIG = Path("/etc/gcsd/gcsd.conf")
RULES = Path("/etc/udev/rules.d")
QUECTEL = "2c7c:0125"
U_BLOX = "1546:1146"
GROUP = "pumps"
SILENT_PORT = ("gser", None)


def quectel(make_stick, modem, *more):
    """Like the real one, it speaks AT from its third port on. All its ports refuse DTR."""
    return make_stick(QUECTEL, "EC25", [SILENT_PORT, SILENT_PORT, ("gser", modem), *more])


def gcsctl(*words):
    return json.loads(run("gcsctl", "--json", *words))


def modem():
    return gcsctl("status")["modems"][0]


def start_service():
    with CONFIG.open("a") as config:
        config.write("command_timeout = 3s\n[node]\nname = anna\n[timers]\nsms_delay = 5s\n")
    run("systemctl", "restart", "gcsd")
    wait_for(lambda: modem()["state"] == "ready", "the modem")


def main_process(unit):
    return Path("/proc") / run("systemctl", "show", unit, "--value", "--property=MainPID").strip()


def modem_manager_holds(port):
    with suppress(OSError):
        return port in [os.readlink(file) for file in main_process("ModemManager").glob("fd/*")]


def marks(device):
    return {name for name in properties(device) if name.endswith("_IGNORE")}


def is_claimed_whole(stick):
    return (stick.node.owner() == "gcsd"
            and all("ID_MM_DEVICE_IGNORE" in marks(each) for each in (stick.node, *stick.ports)))


def is_left_alone(stick):
    return stick.node.owner() == "root" and not any(map(marks, (stick.node, *stick.ports)))


def form_group(ben):
    ben.start()
    gcsctl("group", "create", GROUP, ben.number)
    ben.wait_for_events("invitation")
    ben.call("group.accept", group=GROUP)
    wait_for(lambda: ben.members(GROUP) == ["anna", "ben"], "the welcome")


def talk_both_ways(ben, words):
    gcsctl("send", GROUP, f"{words}, from the service")
    ben.call("group.send", group=GROUP, text=f"{words}, from ben")
    wait_for(lambda: f"{words}, from the service" in
             [event["text"] for event in ben.events("message")], "its message", seconds=240)
    wait_for(lambda: f"ben: {words}, from ben" in run("gcsctl", "log", GROUP), "ben's message")


@pytest.mark.parametrize("driver", ["option", "cdc_acm"])
def test_a_group_talks_through_a_replug_and_a_hang(testbed, make_stick, driver):
    serial = quectel(make_stick, "anna").plug()
    acm = make_stick(U_BLOX, "SARA", [("acm", "cara")]).plug()
    chosen, other, name = (serial, acm, "anna") if driver == "option" else (acm, serial, "cara")
    assert is_left_alone(chosen)
    assert "Several modems" in run("gcsctl", "setup", check=False)
    assert not CONFIG.exists() and not chosen.has_heard_gcsd()

    assert "Claimed 'main'" in run("gcsctl", "setup", chosen.ports[0])
    assert properties(chosen.ports[-1])["ID_USB_DRIVER"] == driver
    assert is_claimed_whole(chosen)
    start_service()
    assert os.path.realpath(modem()["device"]) == chosen.ports[-1]
    process = main_process("gcsd")
    assert process.owner() == "gcsd" and "Seccomp:\t2" in (process / "status").read_text()
    assert "busy" in run("sh", "-c", f"exec <{chosen.ports[-1]}", check=False,
                         user="gcsd", extra_groups=["dialout"])
    ben = testbed.daemons[1]
    form_group(ben)
    talk_both_ways(ben, "first")

    old_port = chosen.ports[-1]
    chosen.unplug()
    wait_for(lambda: modem()["state"] == "absent", "the unplug")
    # It takes the first free number.
    newcomer = make_stick(QUECTEL if driver == "option" else U_BLOX, "Newcomer",
                          [SILENT_PORT if driver == "option" else ("acm", None)]).plug()
    chosen.plug()
    assert chosen.ports[-1] != old_port and is_claimed_whole(chosen)
    talk_both_ways(ben, "after a replug")

    restarts = chosen.wires[-1].restarts
    testbed.carrier.order(f"quirk {name} modem-hang=2")
    talk_both_ways(ben, "after a hang")
    assert chosen.wires[-1].restarts > restarts
    assert "resetting its USB port" in run("journalctl", f"_PID={process.name}")
    assert f"usb {chosen.device.name}: reset high-speed USB device" in run("dmesg")

    assert main_process("gcsd") == process
    for stick in (other, newcomer):
        assert is_left_alone(stick) and not stick.has_heard_gcsd()


def test_modem_manager_lets_go_of_the_chosen_modem_and_keeps_the_other(make_stick):
    run("systemctl", "start", "ModemManager")
    chosen, other = (quectel(make_stick, name).plug() for name in ("anna", "cara"))
    wait_for(lambda: run("mmcli", "--list-modems").count("/Modem/") == 2, "both", seconds=150)
    numbers = re.findall(r"/Modem/(\d+)", run("mmcli", "--list-modems"))
    for number in numbers:
        run("mmcli", "--modem", number, "--enable")
    assert modem_manager_holds(chosen.ports[2])

    run("gcsctl", "setup", chosen.ports[0])
    assert not modem_manager_holds(chosen.ports[2]) and modem_manager_holds(other.ports[2])
    start_service()
    assert "leave this modem alone" in run("gcsctl", "doctor", "--self-test")


def answering(answer, *words):
    """Runs the command on a terminal, on which the answer is typed."""
    keyboard, terminal = pty.openpty()
    with open(keyboard, "w") as keys, open(terminal) as given:
        keys.write(answer + "\n")
        keys.flush()
        return run(*words, stdin=given)


def test_a_modem_that_carries_a_connection_gives_only_a_spare_port(make_stick):
    # The network takes the first two interfaces, since the controller has no endpoints for more.
    stick = make_stick(QUECTEL, "EC25", [("ecm", None), ("gser", "cara"), ("gser", "anna")]).plug()
    network, = wait_for(lambda: stick.found("*/net/*"), "the network interface")
    run("ip", "address", "add", "192.0.2.2/24", "dev", network)
    run("ip", "link", "set", network, "up")
    refusal = run("gcsctl", "setup", check=False)
    assert f"carries a connection over {network}" in refusal and "--claim port" in refusal
    assert not CONFIG.exists() and not list(RULES.glob("*gcsd*")) and not stick.has_heard_gcsd()

    assert "one port of 'main'" in answering("yes", "gcsctl", "setup")
    assert [marks(port) for port in stick.ports] == [set(), {"ID_MM_PORT_IGNORE"}]
    assert (marks(stick.node), stick.node.owner(), stick.wires[0].heard) == (set(), "root", b"")

    run("ip", "link", "set", network, "down")
    assert "one port of 'main'" in run("gcsctl", "setup")
    start_service()
    assert os.path.realpath(modem()["device"]) == stick.ports[1]
    run("dpkg", "--install", "/opt/test/gcsd.deb")
    assert (marks(stick.node), stick.node.owner()) == (set(), "root")


def test_ppp_is_a_connection_and_a_spare_port_may_be_in_use_for_now(make_stick):
    stick = quectel(make_stick, "cara", ("gser", "anna")).plug()
    with (open(stick.ports[2], "rb", buffering=0) as data,
          open(stick.ports[3], "rb", buffering=0) as spare):
        fcntl.ioctl(data, termios.TIOCSETD, struct.pack("i", termios.N_PPP))
        fcntl.ioctl(spare, termios.TIOCEXCL)
        assert f"PPP on {stick.ports[2]}" in run("gcsctl", "setup", check=False)
        assert "ModemManager holds the spare port" in run("gcsctl", "setup", "--claim", "port")
        assert (stick.wires[2].heard, stick.wires[3].heard) == (b"", b"")
    start_service()
    assert os.path.realpath(modem()["device"]) == stick.ports[3]


@pytest.mark.parametrize("name", ["plain", "by-id", "by-path"])
def test_an_upgrade_keeps_a_configured_modem_claimed(make_stick, name):
    stick = quectel(make_stick, "anna").plug()
    other = make_stick(U_BLOX, "SARA", [("acm", "cara")]).plug()
    links = properties(stick.ports[2])["DEVLINKS"].split()
    device = max((link for link in links if name in link), default=stick.ports[2])
    CONFIG.write_text(f"[modem main]\ndevice = {device}\n")
    if name != "plain":
        stick.unplug()
    run("dpkg", "--install", "/opt/test/gcsd.deb")
    if name != "plain":
        stick.plug()
    assert is_claimed_whole(stick) and is_left_alone(other)


def test_twins_are_told_apart_by_their_sockets_and_a_replaced_modem_is_given_back(make_stick):
    first, second = (quectel(make_stick, name).plug() for name in ("anna", "cara"))
    assert "/dev/serial/by-path/" in answering("2", "gcsctl", "setup")
    assert is_claimed_whole(second) and is_left_alone(first)

    run("gcsctl", "setup", first.ports[0], "--force")
    second.unplug()
    assert is_claimed_whole(first) and is_left_alone(second.plug())
    assert CONFIG.read_text().count("[modem") == 1


def test_a_stick_keeps_its_section_when_a_twin_comes_later(make_stick):
    first = quectel(make_stick, "anna").plug()
    assert "/dev/serial/by-id/" in run("gcsctl", "setup")
    second = quectel(make_stick, "cara").plug()
    assert os.path.realpath(re.search(r"device = (.*)", CONFIG.read_text())[1]) == second.ports[2]
    run("gcsctl", "setup", first.ports[0])
    second.unplug()
    assert is_claimed_whole(first) and is_left_alone(second.plug())
    assert re.findall(r"device = /dev/serial/([\w-]+)", CONFIG.read_text()) == ["by-path"]


def test_a_stick_that_does_not_answer_stays_unclaimed_and_shows_in_the_report(make_stick):
    stick = make_stick(QUECTEL, "EC25", [SILENT_PORT]).plug()
    assert "does not answer" in run("gcsctl", "setup", check=False)
    assert not list(RULES.glob("*gcsd*")) and not marks(stick.ports[0])
    report = run("gcsctl", "doctor", "--report", check=False)
    assert "(interface 00, option)" in report and "> AT+CMGF?" in report


def test_an_interrupted_setup_takes_its_claim_back(make_stick):
    stick = quectel(make_stick, None).plug()
    with subprocess.Popen(["gcsctl", "setup"], stdin=subprocess.DEVNULL) as setup:
        wait_for(stick.has_heard_gcsd, "the first question")
        assert is_claimed_whole(stick)
        setup.send_signal(signal.SIGINT)
    assert (setup.returncode, list(RULES.glob("*gcsd*")), marks(stick.node)) == (1, [], set())


def test_huawei_is_driven_on_the_port_that_gets_its_notifications(make_stick):
    stick = make_stick("12d1:1001", "E150", [("gser", "cara"), SILENT_PORT, ("gser", "anna")])
    # A gadget cannot state the protocols of a real one, so its ports are bound by hand.
    run("modprobe", "option")
    Path("/sys/bus/usb-serial/drivers/option1/new_id").write_text("12d1 1001")
    stick.plug()
    assert "-if02-" in run("gcsctl", "setup", "--print")
    assert "no modem was found" in run("gcsctl", "setup", "--claim", "port", check=False)
    assert stick.wires[0].heard == b""


def test_no_at_port_says_which_case_it_has_found_and_strangers_are_left_alone(make_stick):
    hilink = make_stick("12d1:14dc", "E3372", [("ecm", None)]).plug()
    make_stick("19d2:2000", "MF190", [("mass_storage", None)]).plug()
    controller = make_stick("2341:0043", "Pump controller", [("acm", None)]).plug()
    wait_for(lambda: hilink.found("*/net/*"), "the network interface")
    refusal = run("gcsctl", "setup", check=False)
    assert "the stick E3372 (12d1:14dc) is a network card with no AT port (HiLink)" in refusal
    assert "the stick MF190 (19d2:2000) is still posing as a CD-ROM" in refusal
    assert not controller.has_heard_gcsd()

    CONFIG.write_text("[modem main]\ndevice = /dev/ttyUSB0\n")
    run("systemctl", "restart", "gcsd")
    wait_for(lambda: "HiLink" in modem().get("detail", ""), "the service to say so too")


def test_pi_uart_a_console_is_named_and_not_written_to(make_stick):
    assert "a login console has this port" in run("gcsctl", "setup", "/dev/ttyS0", check=False)
    CONFIG.write_text("[modem main]\ndevice = /dev/ttyS0\n")
    run("systemctl", "restart", "gcsd")
    doctor = subprocess.run(["gcsctl", "--json", "doctor"], capture_output=True)
    assert ["login console" in check["finding"] for check in json.loads(doctor.stdout)["checks"]
            if check["check"] == "UART"] == [True]
