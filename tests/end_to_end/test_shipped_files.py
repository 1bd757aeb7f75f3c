"""The units, rules, examples and man pages keep up with the programs."""

import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def output_of(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize("unit", ["gcsd", "gcsd-plugin@", "gcsd-alarm@"])
def test_the_unit_is_rated_2_or_lower(unit):
    rating = output_of("systemd-analyze", "security", "--offline=true",
                       ROOT / f"systemd/{unit}.service")
    assert float(re.search(r"exposure level for gcsd.*: ([\d.]+)", rating)[1]) <= 2.0


@pytest.mark.parametrize("unit", ["gcsd-plugin@", "gcsd-alarm@"])
def test_systemd_finds_no_fault_in_the_template(unit):
    verdict = subprocess.run(["systemd-analyze", "verify", "--man=no",
                              ROOT / f"systemd/{unit}.service"], capture_output=True, text=True)
    # It also looks at gcsd.service, whose programs are not installed.
    assert [line for line in verdict.stderr.splitlines() if unit in line] == []


def test_the_udev_rules_pick_no_device_by_themselves():
    for file in (ROOT / "systemd").glob("*.rules"):
        assert not re.search(r"ATTRS?{\w+}==|ID_VENDOR|DRIVERS?==", file.read_text())


def test_the_package_has_the_version_of_the_programs(programs):
    version = output_of(programs / "gcsd", "--version").split()[1]
    assert (ROOT / "debian/changelog").read_text().startswith(f"gcsd ({version})")


def test_the_example_is_valid_and_each_key_is_in_the_manual(programs):
    assert "sms_per_day = 200" in output_of(programs / "gcsd", "--check", "--config",
                                            ROOT / "conf/gcsd.conf")
    source = "".join(file.read_text() for file in (ROOT / "daemon/config").glob("*.cpp"))
    keys = set(re.findall(r'{"(\w+)",\s+\[&\]', source))
    assert {"device", "pace", "down_for"} <= keys
    for page in ("man/gcsd.conf.5", "docs/configuration.md"):
        assert keys - set(re.findall(r"\w+", (ROOT / page).read_text())) == set()


def test_each_command_is_in_the_man_page(programs):
    def commands(*words):
        return [word for word in output_of(programs / "gcsctl", "complete", *words).split()
                if not word.startswith("-")]

    page = (ROOT / "man/gcsctl.1").read_text().replace("\\-", "-")
    entries = re.findall(r"^\.B (.*)", page, re.MULTILINE)
    assert "doctor" in commands()
    for command in commands():
        lines = " ".join(entry for entry in entries if entry.split()[0] == command)
        assert {command, *commands(command)} <= set(re.findall(r"[\w-]+", lines))


def test_each_quirk_has_a_test_and_a_row_in_the_manual(programs):
    listing = output_of(programs / "gcs-sim", "carrier", "--help").split("usual N:\n")[1]
    quirks = [re.match(r"[\w-]+", line)[0] for line in listing.split("\n\n")[0].splitlines()]
    assert len(quirks) == 58
    tests = "".join(file.read_text() for file in (*ROOT.glob("tests/modem/*_test.cpp"),
                                                  ROOT / "tests/end_to_end/test_quirks.py"))
    manual = (ROOT / "docs/modems.md").read_text()
    assert [quirk for quirk in quirks
            if not re.search(f'"{quirk}["=]', tests) or f"`{quirk}`" not in manual] == []
