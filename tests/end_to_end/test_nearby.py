"""Nearby groups on loopback: the API, gcsctl, and a gpsd that misbehaves."""

import json
import re
import socket

import pytest
from helpers import GROUP, form_group, give_radios, heard, send, sms_count, wait_for_nearby

from tools.testbed import PATIENCE_SECONDS, RpcError, wait_for


def output(daemon, *words, given=b""):
    done = daemon.gcsctl(*words, given=given)
    assert done.returncode == 0, done.stderr
    return done.stdout.decode()


def test_gcsctl_shows_who_is_where_and_whom_a_message_is_for(make_testbed):
    testbed = make_testbed(3)
    anna, ben, cara = testbed.daemons
    give_radios([anna, ben])
    testbed.start()
    form_group(testbed.daemons, mode="nearby")
    assert "has no fix, and so stays alone" in output(anna, "group", "show", GROUP)
    output(anna, "position", "set", "-45", "-7", "--fixed")
    assert output(ben, "position", "set", "-45", "-7.0005", "--fixed", "--error", "4") == (
        "-45.000000 -7.000500: a fixed position, good to 4 m.\n")
    wait_for_nearby(anna, ben)
    shown = output(anna, "group", "show", GROUP)
    assert "Nodes merge within 102 m and part beyond 128 m" in shown
    assert re.search(r"^ben +(in|leads) +39 m +270 W +8\d m +\ds ago$", shown, re.MULTILINE)
    assert re.search(r"^cara +out +unknown", shown, re.MULTILINE)
    assert "nearby ready on lo; safe within 128 m" in output(anna, "status")

    before = sms_count(testbed, anna)
    sent = output(anna, "send", GROUP, "close by", "--wait")
    assert "to 1 nearby and for no SMS" in sent and "not for the 1 out of view" in sent
    assert "confirmed by ben" in sent and sms_count(testbed, anna) == before
    assert ": 1 SMS." in output(anna, "send", GROUP, "far and wide", "--all", "--wait")
    output(anna, "chat", GROUP, given=b"/all and again\n")
    cara.wait_for_events("message", 2)
    ben.wait_for_events("message", 3)
    assert heard(cara) == ["far and wide", "and again"]
    log = output(ben, "log")
    assert "after a merge: anna, ben" in log and "anna (nearby): close by" in log
    with pytest.raises(RpcError, match=r"no \[nearby\] section"):
        send(cara, "from no view")
    with pytest.raises(RpcError, match="would be sent in view 2, not in view 1"):
        send(anna, "too late", view=1)


def test_a_restart_forgets_the_position_and_a_reload_keeps_it(make_testbed):
    testbed = make_testbed(2)
    give_radios(testbed.daemons)
    anna, ben = testbed.start()
    form_group([anna, ben], mode="nearby")
    for daemon in (anna, ben):
        daemon.call("position.set", latitude=0, longitude=180, fixed=True)
    wait_for_nearby(anna, ben)
    for daemon in (anna, ben):
        daemon.settings["nearby"]["range"] = "1km"
        daemon.reload()
    wait_for_nearby(anna, ben)
    assert anna.call("group.show", group=GROUP)["nearby"]["safe_distance"] == 978
    anna.kill()
    anna.start()
    assert anna.call("position.show") == {"has_fix": False}
    wait_for_nearby(ben)
    numbers = [event["view"] for event in anna.events("nearby")]
    assert numbers == sorted(set(numbers)) and anna.events("nearby")[-1]["cause"] == "start"


def test_a_daemon_that_stops_or_reloads_says_farewell(make_testbed):
    testbed = make_testbed(3)
    give_radios(testbed.daemons)
    testbed.start()
    form_group(testbed.daemons, mode="nearby")
    for daemon in testbed.daemons:
        daemon.call("position.set", latitude=0, longitude=0, fixed=True)
    wait_for_nearby(*testbed.daemons)
    leader = testbed.daemons[0].call("group.show", group=GROUP)["nearby"]["leader"]
    going, stays, differs = sorted(
        testbed.daemons, key=lambda daemon: daemon.call("status")["node"]["id"] != leader)
    seen = len(stays.events("nearby"))
    going.stop()
    wait_for_nearby(stays, differs)
    differs.settings["nearby"]["range"] = "1km"
    differs.reload()
    wait_for_nearby(stays)
    assert [(event["cause"], len(event["members"]), event["unflushed"])
            for event in stays.events("nearby")[seen:]] == [("split", 2, []), ("split", 1, [])]

    wait_for(lambda: stays.call("status")["nearby"]["other_rules"] == 1, "the other settings")
    assert "have other settings" in stays.gcsctl("doctor").stdout.decode()
    assert "Compare what 'gcsd --check' prints" in output(stays, "group", "show", GROUP)
    assert b"alone in its view" in stays.gcsctl("send", GROUP, "hello?", "--wait").stderr


def test_a_pasted_position_is_read_and_a_stale_one_is_pointed_out(make_testbed):
    testbed = make_testbed(1)
    give_radios(testbed.daemons)
    anna, = testbed.start()
    anna.call("group.create", group=GROUP, mode="nearby")
    assert output(anna, "position", "set", "47.3769,", "8.5417", "--error", "5m").startswith(
        "47.376900 8.541700")
    assert anna.call("position.show")["error"] == 5
    output(anna, "position", "set", "47.3769", "8.5417", "--fixed")
    assert "gcsd_position_usable 1" in output(anna, "metrics")
    output(anna, "position", "set", "47.3769", "8.5417", "--age", "10m")
    assert "gcsd_position_usable 0" in output(anna, "metrics")
    assert "too vague to merge by" in anna.gcsctl("doctor").stdout.decode()
    assert "fix is old or vague" in output(anna, "group", "show", GROUP)


def test_a_bad_position_is_refused_and_the_last_one_stays(make_testbed):
    testbed = make_testbed(1)
    anna, = testbed.start()
    with pytest.raises(RpcError, match=r"no \[nearby\] section"):
        anna.call("position.set", latitude=1, longitude=2)
    give_radios([anna])
    anna.reload()
    anna.call("position.set", latitude=1, longitude=2)
    for wrong, message in [({"latitude": 90.1}, "latitude: must be a number from -90 to 90"),
                           ({"longitude": "8.5"}, "longitude: must be a number"),
                           ({"longitude": None}, "'longitude' is missing"),
                           ({"error": -1}, "error: must be"), ({"age": "31d"}, "age: must be"),
                           ({"speed": 3}, "'course' is missing"),
                           ({"fixed": True, "age": "1s"}, "stands still")]:
        with pytest.raises(RpcError, match=message):
            anna.call("position.set", **{"latitude": 3, "longitude": 4, **wrong})
    assert anna.gcsctl("position", "set", "nan", "4").returncode != 0
    assert anna.call("position.show")["latitude"] == 1


def test_gpsd_may_be_late_blind_garbled_or_gone(make_testbed):
    testbed = make_testbed(1)
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        server.settimeout(PATIENCE_SECONDS)
        give_radios(testbed.daemons, gpsd=f"localhost:{server.getsockname()[1]}")
        anna, = testbed.start()
        assert "does not answer" in anna.call("status")["nearby"]["gpsd_failure"]
        assert "Start gpsd" in anna.gcsctl("doctor").stdout.decode()
        server.listen()

        def report(gpsd, **fields):
            line = json.dumps({"class": "TPV", "device": "/dev/gps0", **fields}, separators=",:")
            gpsd.sendall(line.encode() + b"\r\n")

        def wait_for_position(**wanted):
            wait_for(lambda: wanted.items() <= anna.call("position.show").items(), f"{wanted}")

        with server.accept()[0] as gpsd:
            gpsd.sendall(b"junk\r\n{}\r\n")
            report(gpsd, mode=3, lat=1.5, lon=2.5, eph=7.5)
            report(gpsd, mode=1, device="/dev/pps0")
            wait_for_position(latitude=1.5, error=7.5, source="gpsd")
            assert "gpsd_failure" not in anna.call("status")["nearby"]
            report(gpsd, mode=1)
            wait_for_position(has_fix=False)
            report(gpsd, mode=2, lat=1.6, lon=2.5, epx=3, epy=4)
            wait_for_position(latitude=1.6, error=5)
            report(gpsd, mode=3, lat=99.0, lon=2.5)
            wait_for_position(has_fix=False)
            gpsd.sendall(b'{"class":"TPV","mo')
        with server.accept()[0] as gpsd:
            report(gpsd, mode=3, lat=1.7, lon=2.5)
            wait_for_position(latitude=1.7, error=20)
