"""The examples in docs/api.md and docs/plugins.md, on the test's own daemon.

A `python` block is saved under the file name that the text before it gives last. In a `console`
block, what follows a command is what it prints, where … stands for anything.
"""

import re

import pytest
from background import ROOT, Background, environment_for
from helpers import form_group, send

from tools.testbed import wait_for

BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def run_session(session, background, daemon):
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", session, re.MULTILINE):
        shell = background.start(["bash", "-o", "pipefail", "-c", command], environment_for(daemon))
        if shown:
            # Some never end, and stay running as if in another terminal.
            pattern = ".*".join(map(re.escape, shown.split("…")))
            wait_for(lambda: re.fullmatch(pattern, shell.output(), re.DOTALL),
                     f"{command} to print {shown!r} in {shell.log}")
        else:
            assert (shell.wait(), shell.output()) == (0, ""), command


@pytest.mark.parametrize("name", ["api.md", "plugins.md"])
def test_the_examples_do_what_the_page_says(name, make_testbed, tmp_path):
    anna, ben = make_testbed(2).start()
    form_group([anna, ben])
    send(ben, "Tank 2 is full")
    anna.wait_for_events("message")
    page = (ROOT / "docs" / name).read_text().replace("/run/gcsd/gcsd.sock", str(anna.socket))
    assert "/run/" not in page and not re.search(r"^    \S", BLOCK.sub("", page), re.MULTILINE)
    assert {"console", "python"} <= {kind for kind, _ in BLOCK.findall(page)}
    with Background(tmp_path) as background:
        for block in BLOCK.finditer(page):
            kind, text = block.groups()
            if kind == "python":
                script = tmp_path / re.findall(r"`(\w+\.py)`", page[:block.start()])[-1]
                script.write_text(text)
                script.chmod(0o755)
            elif kind == "console":
                run_session(text, background, anna)
            else:
                # These need a machine that systemd has booted, and the package's test has one.
                inside = (ROOT / "tests/package/inside").read_text()
                assert [line for line in text.splitlines()
                        if line.replace("sudo ", "") not in inside] == []
