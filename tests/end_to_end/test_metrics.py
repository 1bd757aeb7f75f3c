"""gcsctl metrics, as the Prometheus project's parser reads it."""

import json
import re
import socket
import subprocess

from background import ROOT
from helpers import GROUP, PHONE, configure, form_group, give_radios, send, settle, sms_count
from prometheus_client.parser import text_string_to_metric_families

from tools.testbed import free_port, wait_for


class Scrape:
    def __init__(self, daemon):
        result = daemon.gcsctl("metrics")
        assert result.returncode == 0, result.stderr
        self.text = result.stdout.decode()
        self.families = list(text_string_to_metric_families(self.text))
        self.samples = [sample for family in self.families for sample in family.samples]
        series = {(sample.name, *sorted(sample.labels.items())) for sample in self.samples}
        assert len(series) == len(self.samples)
        assert len({family.name for family in self.families}) == len(self.families)
        assert all(family.documentation and family.type in ("gauge", "counter")
                   for family in self.families)

    def all(self, name, **labels):
        return [sample for sample in self.samples
                if sample.name == f"gcsd_{name}" and labels.items() <= sample.labels.items()]

    def __call__(self, name, **labels):
        sample, = self.all(name, **labels)
        return sample.value


def test_the_figures_are_the_daemons_and_each_is_in_the_manual(make_testbed):
    testbed = make_testbed(3)
    configure(testbed, "modem main", sms_per_day=100, sms_per_month=1000)
    configure(testbed, "timers", sms_delay="1m")
    anna, ben, cara = testbed.daemons
    give_radios([anna])
    port = free_port()
    anna.settings["ip"] = {"listen": f"127.0.0.1:{port}"}
    testbed.start()
    anna.call("group.create", group=GROUP, mode="nearby")
    ben.call("group.join", ticket=anna.call("group.ticket", group=GROUP)["ticket"])
    cara.call("group.create", group="valves", invite=[anna.number])
    cara.call("group.join", group=GROUP, via=[anna.number])
    for kind in ("invitation", "join_request"):
        anna.wait_for_events(kind)
    anna.call("sms.send", to=PHONE, text="x" * 200)
    with socket.socket(type=socket.SOCK_DGRAM) as stray:
        stray.sendto(b"junk", ("127.0.0.1", port))
    wait_for(lambda: anna.call("status")["ip"]["dropped"] and anna.modem()["signal_dbm"], "both")
    settle(testbed)
    anna.call("events.ack", consumer="archive", seq=2)

    scrape = Scrape(anna)
    sent, latest = sms_count(testbed, anna), anna.events()[-1]["seq"]
    assert scrape("info", node="anna") == scrape("connected") == scrape("ip_listening") == 1
    assert scrape("modem_state", modem="main", state="ready") == 1
    assert scrape("modem_signal_dbm") == -73
    assert (scrape("sms_today"), scrape("sms_left")) == (sent, 100 - sent)
    assert scrape("sms_today_by_purpose", purpose="plain") == 2
    assert sum(sample.value for sample in scrape.all("sms_today_by_purpose")) == sent
    assert [scrape("groups", state=each) for each in ("member", "invited", "joining")] == [1, 1, 0]
    assert sum(sample.value for sample in scrape.all("group_members", group=GROUP)) == 2
    assert scrape("group_requests") == scrape("ip_datagrams_dropped_total") == 1
    assert scrape("nearby_ready") == scrape("group_nearby", group=GROUP) == 1
    assert scrape("position_usable") == 0
    assert (scrape("events_total"), scrape("consumer_lag")) == (latest, latest - 2)
    assert {sample.name for sample in scrape.samples} == set(
        re.findall(r"`(gcsd_\w+)`", (ROOT / "docs/plugins.md").read_text()))


def test_an_outage_shows_and_what_is_unknown_is_left_out(make_testbed):
    testbed = make_testbed(2)
    anna, _ = testbed.start()
    form_group(testbed.daemons)
    settle(testbed)
    testbed.carrier.order("unplug anna")
    anna.wait_for_modem("absent")
    send(anna, "waits")
    wait_for(lambda: Scrape(anna)("connected") == 0, "the outage")
    scrape = Scrape(anna)
    assert [sample.labels["state"] for sample in scrape.all("modem_state") if sample.value] == [
        "absent"]
    assert scrape("queue_length") > 0
    assert scrape.all("modem_signal_dbm") == scrape.all("sms_left") == scrape.all("ip_peers") == []
    assert json.loads(anna.gcsctl("--json", "metrics").stdout)["status"]["connected"] is False
    with open("/dev/full", "wb") as full:
        assert subprocess.run([anna.programs / "gcsctl", "--socket", anna.socket, "metrics"],
                              stdout=full).returncode == 1
    anna.stop()
    assert (anna.gcsctl("metrics").returncode, anna.gcsctl("metrics").stdout) == (3, b"")


def test_odd_and_repeated_names_stay_apart(make_testbed):
    anna, ben = make_testbed(2).start()
    name = 'a"} 1 \\ ж, b="'
    anna.call("group.create", group=name)
    theirs = ben.call("group.create", group=name)["id"]
    anna.call("group.join", ticket=ben.call("group.ticket", group=name)["ticket"])
    wait_for(lambda: anna.call("group.show", group=theirs)["state"] == "member", "the join")
    for consumer in ("two\nlines", "\x1b[2J"):
        anna.call("events.ack", consumer=consumer, seq=0)
    scrape = Scrape(anna)
    assert len(scrape.all("group_requests", group=name)) == 2
    assert {sample.labels["consumer"] for sample in scrape.all("consumer_lag")} == {
        "two\nlines", "\\u001b[2J"}
