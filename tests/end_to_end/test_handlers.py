"""gcsctl watch --exec, and the consumer commands."""

import json
import signal
from pathlib import Path

import pytest
from background import (Background, environment_for, position_of,
                        wait_for_consumer, wait_until_handled)
from helpers import GROUP, send

from tools.testbed import wait_for


class Handlers(Background):
    def __init__(self, folder, daemon):
        super().__init__(folder)
        self.daemon = daemon

    def watch(self, *words, start=("--after", "0")):
        return self.start(
            ["gcsctl", "watch", "--consumer", "job", "--type", "message", *start, *words],
            environment_for(self.daemon))

    def watch_with(self, script, *options):
        return self.watch(*options, "--exec", "sh", "--", "-c", script)

    def lines(self, name):
        file = self.folder / name
        return file.read_text().split("\n")[:-1] if file.exists() else []

    def texts(self):
        return [json.loads(line)["text"] for line in self.lines("handled")]

    def touch(self, name):
        (self.folder / name).touch()


@pytest.fixture
def handlers(anna, tmp_path):
    anna.call("group.create", group=GROUP)
    with Handlers(tmp_path, anna) as started:
        yield started


def is_alive(process_id):
    try:
        return Path(f"/proc/{process_id}/stat").read_text().split()[2] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


WAIT_FOR_GO = "touch begun; until [ -e go ]; do sleep 0.01; done; cat >>handled"


def test_a_consumer_that_was_down_gets_everything_in_order(anna, handlers):
    texts = [f"reading {number}" for number in range(60)]
    for batch in (texts[:5], texts[5:]):
        for text in batch:
            send(anna, text)
        anna.kill()
        anna.start()
        watcher = handlers.watch("--exec", "tee", "--", "-a", "handled")
        wait_until_handled(anna, "job")
        assert watcher.stop() == -signal.SIGTERM
    assert [json.loads(line) for line in handlers.lines("handled")] == anna.events("message")
    assert handlers.texts() == texts


def test_text_is_only_on_standard_input_and_arguments_are_as_given(anna, handlers):
    arguments = ["two words", "$(touch x);*", "[a,b]", "--json", "--", ""]
    handlers.watch("--exec", "/usr/bin/python3", "--", "-c",
                   "import json, os, sys\n"
                   "print(json.dumps([sys.argv[1:], dict(os.environ), json.load(sys.stdin)]),\n"
                   "      file=open('seen', 'w'), flush=True)", *arguments)
    text = "'\"; touch marker; $(touch marker) `touch marker`\n\0ж"
    send(anna, text)
    wait_until_handled(anna, "job")
    given, environment, event = json.loads(handlers.lines("seen")[0])
    assert (given, environment, event["text"]) == (arguments, environment_for(anna), text)
    assert {file.name for file in handlers.folder.iterdir()} == {"seen", "1.log"}


def test_a_failure_is_retried_ever_later_and_holds_up_what_follows(anna, handlers):
    for text in ("first", "second"):
        send(anna, text)
    watcher = handlers.watch_with("[ -e go ] || exit 7; cat >>handled")
    for pause in ("250ms", "500ms", "1s"):
        watcher.wait_for_output(f"trying again in {pause}")
    assert "sh exited with 7" in watcher.output()
    assert (position_of(anna, "job"), handlers.texts()) == (0, [])
    handlers.touch("go")
    wait_until_handled(anna, "job")
    assert handlers.texts() == ["first", "second"]


def test_a_poison_event_is_skipped_as_the_log_says(anna, handlers):
    for text in ("poison", "good"):
        send(anna, text)
    watcher = handlers.watch_with("grep -v poison >>handled")
    skip = f"consumer skip job {anna.events('message')[0]['seq']}"
    watcher.wait_for_output(f"gcsctl {skip}")
    assert "poison" not in watcher.output()
    assert anna.gcsctl(*skip.split()).returncode == 0
    wait_until_handled(anna, "job")
    assert handlers.texts() == ["good"]


def test_a_program_need_not_read_and_leaves_no_children(anna, handlers):
    send(anna, "\x01" * 4096)
    handlers.watch_with("sleep 600 & echo $! >child")
    wait_until_handled(anna, "job")
    wait_for(lambda: not is_alive(handlers.lines("child")[0]), "the child to end")


def test_a_program_that_hangs_is_killed_and_run_again(anna, handlers):
    send(anna, "once")
    watcher = handlers.watch_with(
        "trap '' TERM; [ -e child ] || { sleep 600 & echo $! >child; wait; }", "--timeout", "1s")
    wait_until_handled(anna, "job")
    assert "sh was killed after 1s" in watcher.output()
    wait_for(lambda: not is_alive(handlers.lines("child")[0]), "the child to end")


def test_sigterm_lets_the_event_in_hand_finish_and_starts_no_other(anna, handlers):
    for text in ("first", "second"):
        send(anna, text)
    watcher = handlers.watch_with(WAIT_FOR_GO)
    wait_for((handlers.folder / "begun").exists, "the run")
    watcher.process.terminate()
    handlers.touch("go")
    assert watcher.wait() == -signal.SIGTERM
    assert handlers.texts() == ["first"]
    assert position_of(anna, "job") == anna.events("message")[0]["seq"]


def test_sigterm_does_not_wait_long_for_a_program_that_hangs(anna, handlers):
    send(anna, "again later")
    watcher = handlers.watch_with("echo $$ >program; exec sleep 600", "--timeout", "1h")
    program, = wait_for(lambda: handlers.lines("program"), "the run")
    assert watcher.stop() == -signal.SIGTERM
    assert (is_alive(program), position_of(anna, "job")) == (False, 0)


def test_a_daemon_that_dies_during_a_run_or_between_two_repeats_nothing(anna, handlers):
    send(anna, "during")
    watcher = handlers.watch_with(WAIT_FOR_GO)
    wait_for((handlers.folder / "begun").exists, "the run")
    anna.kill()
    handlers.touch("go")
    watcher.wait_for_output("cannot reach gcsd")
    anna.start()
    wait_until_handled(anna, "job")
    anna.stop()
    anna.start()
    send(anna, "after")
    wait_until_handled(anna, "job")
    assert handlers.texts() == ["during", "after"]


def test_events_that_are_no_longer_kept_are_told_of_once(anna, handlers):
    anna.settings["history"] = {"events": 100}
    anna.reload()
    send(anna, "in hand")
    watcher = handlers.watch_with(WAIT_FOR_GO)
    wait_for((handlers.folder / "begun").exists, "the run")
    seq = anna.events("message")[0]["seq"]
    for number in range(103):
        send(anna, str(number))
    handlers.touch("go")
    wait_until_handled(anna, "job")
    assert handlers.texts() == ["in hand", *map(str, range(3, 103))]
    assert watcher.output().count("no longer kept") == 1
    assert f"events {seq + 1} to {seq + 3} are" in watcher.output()

    environment = environment_for(anna)
    handlers.start(["gcsctl", "watch", "--after", "1"], environment).wait_for_output("events 2 to")
    newcomer = handlers.start(["gcsctl", "watch", "--consumer", "new", "--after", "0",
                               "--exec", "true"], environment)
    wait_until_handled(anna, "new")
    assert newcomer.output() == ""


def test_what_cannot_work_is_refused_at_once(anna, tmp_path):
    plain = tmp_path / "plain"
    plain.touch()
    for words, status, cause in [
        (["--exec", "true"], 2, "needs --consumer"),
        (["--consumer", "c", "--exec", "true", "--after", "99"], 1, "seq"),
        (["--consumer", "c", "--exec", "true", "--timeout", "0s"], 2, "--timeout"),
        (["--consumer", "c", "--exec", "true", "--timeout", "soon"], 2, "not a duration"),
        (["--consumer", "c", "--timeout", "1s"], 2, "--exec"),
        (["--consumer", "c", "--exec", ""], 1, "no such program"),
        (["--consumer", "c", "--exec", "cat > file"], 1, "no shell"),
        (["--consumer", "c", "--exec", "echo $(id)"], 1, "no shell"),
        (["--consumer", "c", "--exec", tmp_path / "absent"], 1, "No such file"),
        (["--consumer", "c", "--exec", plain], 1, "not an executable"),
        (["--consumer", "c", "--exec", tmp_path], 1, "not an executable"),
        (["--consumer", "c", "--exec", "true", "--type", "mesage"], 1, "'message'"),
    ]:
        result = anna.gcsctl("watch", *words)
        assert (result.returncode, cause in result.stderr.decode()) == (status, True), result
    assert anna.call("consumer.list")["consumers"] == []
    anna.stop()
    assert anna.gcsctl("watch", "--consumer", "c", "--exec", "true").returncode == 3


def test_a_script_without_its_first_line_is_not_given_to_a_shell(anna, handlers):
    script = handlers.folder / "script"
    script.write_text("touch marker\n")
    script.chmod(0o755)
    send(anna, "hello")
    handlers.watch("--exec", script).wait_for_output("#! line")
    assert not (handlers.folder / "marker").exists()


def test_a_consumer_lags_only_by_what_it_wants_and_can_be_forgotten(anna, handlers):
    def listing():
        return [line.split() for line in anna.gcsctl("consumer", "list").stdout.splitlines()[1:]]

    send(anna, "handled")
    watcher = handlers.watch("--exec", "true")
    wait_until_handled(anna, "job")
    watcher.stop()
    seq = str(position_of(anna, "job")).encode()
    anna.call("group.create", group="other")
    assert listing() == [[b"job", seq, b"0"]]
    send(anna, "waits")
    send(anna, "waits too")
    assert listing() == [[b"job", seq, b"2"]]
    assert [anna.gcsctl("consumer", "forget", "job").returncode for _ in range(2)] == [0, 1]
    assert listing() == []


def test_a_program_may_come_with_its_arguments(handlers, anna):
    send(anna, "\u202eone\x9b")
    handlers.watch("--exec", "sh -c 'cat >> \"$0\"'", "--", "handled")
    wait_for(lambda: handlers.texts() == ["\u202eone\x9b"], "the event")
    assert handlers.lines("handled")[0].isascii()


def test_a_misspelt_consumer_is_not_made_by_skipping(anna):
    result = anna.gcsctl("consumer", "skip", "typo", "0")
    assert result.returncode == 1 and b"no consumer 'typo'" in result.stderr
    assert anna.call("consumer.list")["consumers"] == []


def test_a_new_consumer_starts_from_now(anna, handlers):
    send(anna, "open the gate")
    handlers.watch("--exec", "tee", "--", "-a", "handled", start=())
    wait_for_consumer(anna, "job")
    send(anna, "shut the gate")
    assert wait_for(handlers.texts, "an event") == ["shut the gate"]
