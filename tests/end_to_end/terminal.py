"""A shell in a real terminal, which tmux provides."""

import os
import shlex
import subprocess

from tools.testbed import PATIENCE_SECONDS, wait_for

SHELL_PROMPT = "shell$"


class Terminal:
    """A tmux server of its own, in which `gcsctl` talks to one daemon."""

    def __init__(self, daemon, columns=80, rows=24, **environment):
        self.socket = daemon.socket.with_suffix(".tmux")
        variables = {"PATH": f"{daemon.programs}:{os.environ['PATH']}", "PS1": f"{SHELL_PROMPT} ",
                     "GCSD_SOCKET": daemon.socket, "LANG": "C.UTF-8", "NO_COLOR": "", "ENV": "",
                     **environment}
        # Unlike bash, dash does not repair what a program has done to the terminal.
        self.tmux("-f", os.devnull, "new-session", "-d", "-x", str(columns), "-y", str(rows),
                  "env", *(f"{name}={value}" for name, value in variables.items()), "dash", "-i")
        self.wait_for(SHELL_PROMPT)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        print("\n".join(self.lines()))  # Which pytest shows if the test has failed.
        self.tmux("kill-server")

    def tmux(self, *words, given=None):
        return subprocess.run(["tmux", "-u", "-S", self.socket, *words], input=given, check=True,
                              stdout=subprocess.PIPE, encoding="utf-8",
                              timeout=PATIENCE_SECONDS).stdout

    def ask(self, variable):
        return self.tmux("display-message", "-p", f"#{{{variable}}}").strip()

    def lines(self, *options):
        """With the scrollback, and without the empty rows at the end."""
        return self.tmux("capture-pane", "-p", "-S", "-", *options).rstrip("\n").split("\n")

    def text(self):
        return "\n".join(self.lines())

    def wait_for(self, text):
        wait_for(lambda: text in self.text(), f"{text!r} on the screen")

    def wait_for_ending(self, *lines):
        wait_for(lambda: tuple(self.lines()[-len(lines):]) == lines, f"{lines} at the bottom")

    def press(self, *keys):
        self.tmux("send-keys", *keys)

    def type(self, text):
        self.press("-l", "--", text)

    def paste(self, text, *options):
        self.tmux("load-buffer", "-", given=text)
        self.tmux("paste-buffer", *options)

    def run(self, *words):
        self.type(shlex.join(words) + "\n")

    def open_chat(self, group):
        self.run("gcsctl", "chat", group)
        self.wait_for_ending(">")

    def say(self, line):
        """Returns once the line has been taken."""
        self.type(line)
        wait_for(lambda: self.lines()[-1] != ">", "the echo")
        self.press("Enter")
        wait_for(lambda: self.lines()[-1] in (">", SHELL_PROMPT), "the line to be taken")

    def resize(self, columns, rows=24):
        self.tmux("resize-window", "-x", str(columns), "-y", str(rows))
