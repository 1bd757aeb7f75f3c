"""gcsctl setup, on ports that it is given. tests/usb has its dealings with the bus and udev."""

import stat

import pytest
from helpers import PHONE

KEY = "ab" * 32
EXISTING = f"""\
; Pump house, Zürich
[node]
name = north    ; not the host's

[Modem "roof"]
  device = /dev/serial/by-id/usb-gone-if02-port0
  number = +15550100077
  imei = 490154203237518
  sms_per_day = 17   # prepaid

[trust base]
key = {KEY}"""


def set_up(testbed, name, file, *options):
    return testbed.daemons[0].gcsctl("setup", str(testbed.carrier.folder / name), "--config", file,
                                     *options)


def test_setup_finds_the_ports_that_speak_at_and_gcsd_runs_on_what_it_writes(make_testbed):
    testbed = make_testbed(3, "--quirk", "ben:no-at-port,cara:cnum-empty")
    anna, _, cara = testbed.daemons
    file = testbed.folder / "etc" / "gcsd.conf"
    ports = [str(testbed.carrier.folder / name) for name in ("ben", "anna", "anna", "cara")]
    first = anna.gcsctl("setup", *ports, "--config", file, "--number", cara.number)
    assert (first.returncode, first.stderr.count(b"Found"), b"does not answer" in first.stderr) == (
        0, 2, True)
    written = file.read_text()
    again = anna.gcsctl("setup", ports[1], "--config", file)
    assert (again.returncode, file.read_text()) == (0, written)

    unused = anna.gcsctl("setup", ports[1], "--print", "--number", PHONE, "--number", cara.number)
    assert (unused.returncode, unused.stdout) == (1, b"")

    anna.config.write_text(written.replace("[node]", f"[node]\nstate_dir = {anna.state}"))
    anna.write_config = lambda: None
    anna.start()
    assert [(modem["number"], modem["sms_per_day"]) for modem in anna.call("status")["modems"]] == [
        (anna.number, 200), (cara.number, 200)]
    busy = anna.gcsctl("setup", ports[1], "--config", file, "--force")
    assert (busy.returncode, b"stop that first" in busy.stderr, file.read_text()) == (
        1, True, written)


@pytest.mark.parametrize("options", [(), ("--force",)])
@pytest.mark.parametrize("encoding, line_end", [("utf-8", "\n"), ("utf-8-sig", "\r\n"),
                                                ("utf-16", "\r\n")])
def test_a_new_stick_takes_the_place_of_one_that_is_gone_and_all_else_stays(
        make_testbed, options, encoding, line_end):
    testbed = make_testbed(1)
    file, link = testbed.folder / "real.conf", testbed.folder / "link.conf"
    before = EXISTING.replace("\n", line_end).encode(encoding)
    file.write_bytes(before)
    file.chmod(0o640)
    link.symlink_to(file)
    assert set_up(testbed, "anna", link, *options).returncode == 0
    assert file.read_bytes().decode() == (
        EXISTING.replace("  device = /dev/serial/by-id/usb-gone-if02-port0",
                         f"device = {testbed.carrier.folder / 'anna'}")
        .replace("  number = +15550100077\n", "")
        .replace("  imei = 490154203237518", "imei = 000015550100001").replace("\n", line_end))
    assert (link.is_symlink(), stat.S_IMODE(file.stat().st_mode)) == (True, 0o640)
    assert (testbed.folder / "link.conf.old").read_bytes() == before


def test_a_second_modem_gets_a_section_of_its_own_unless_it_is_to_replace_the_first(make_testbed):
    testbed = make_testbed(2, "--quirk", "ben:cnum-empty")
    file = testbed.folder / "gcsd.conf"
    first = f"[modem]\ndevice = modems/anna\nnumber = {PHONE}\nsms_per_day = 17"
    file.write_text(first)
    added = set_up(testbed, "ben", file, "--print").stdout.decode()
    assert added.startswith(f"{first}\n\n[modem modem2]\ndevice = {testbed.carrier.folder}/ben\n")
    assert file.read_text() == first

    replaced = set_up(testbed, "ben", file, "--force")
    assert f"keeps the number {PHONE}".encode() in replaced.stderr
    assert file.read_text() == first.replace("modems/anna", f"{testbed.carrier.folder}/ben")


def test_a_broken_file_is_refused_by_its_line_and_kept(make_testbed):
    testbed = make_testbed(1)
    file = testbed.folder / "gcsd.conf"
    file.write_text("[node]\nname north\n")
    refused = set_up(testbed, "anna", file, "--force")
    assert (refused.returncode, f"{file}:2:".encode() in refused.stderr, file.read_text()) == (
        1, True, "[node]\nname north\n")
