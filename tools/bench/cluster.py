"""A gateway cluster on Corosync, beside Cho and Birman's figures."""

import base64
import json
import random
import statistics
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tools.bench.disk import real_disk
from tools.bench.table import Table, figure, verdict
from tools.cluster import Cluster
from tools.namespaces import may_make_namespaces
from tools.testbed import Connection, Daemon, Json, wait_for

ROUNDS = 12
REQUESTS = 150
DIFFUSIONS = 2000
HAND_OFFS = 60

PAPER_REQUESTS = {1: 122, 2: 95, 4: 73}
PAPER_THROUGHPUT = {4: 429, 64: 408, 1024: 300}
PAPER_UNIFORM_RATIO = 3
PAPER_HAND_OFF_MS = 20


def noise(size: int) -> str:
    return base64.b64encode(random.Random(size).randbytes(size)).decode()


@contextmanager
def running(programs: Path, servers: int, within: Path) -> Iterator[Cluster]:
    with Cluster(programs, servers, ["client"], within=within) as cluster:
        for daemon in cluster.testbed.daemons:
            del daemon.settings["modem main"]
            daemon.settings["timers"]["sms_delay"] = "2m"
        cluster.start()
        wait_for(lambda: bool(cluster.client_info("client")["link"] == "ip"), "the path")
        yield cluster


def subscribe(stack: ExitStack, daemon: Daemon, kind: str) -> Connection:
    subscriber = stack.enter_context(Connection(daemon.socket))
    subscriber.call("events.subscribe", types=[kind])
    return subscriber


def post(connection: Connection, method: str, **parameters: object) -> None:
    """As a notification, so that nothing waits for its answer."""
    line = {"jsonrpc": "2.0", "method": method, "params": parameters}
    connection.socket.sendall(json.dumps(line).encode() + b"\n")


def requests_a_second(cluster: Cluster, is_uniform: bool) -> float:
    """One at a time, of 64 bytes, each with a reply of one."""
    client, server = cluster.clients[0], cluster.primary_of("client").daemon
    with ExitStack() as stack:
        replies, plugin = subscribe(stack, client, "reply"), subscribe(stack, server, "request")
        data = noise(64)
        start = time.monotonic()
        for _ in range(REQUESTS):
            post(replies, "cluster.request", data=data, non_uniform=not is_uniform)
            post(plugin, "cluster.reply", id=plugin.read()["params"]["id"], text=".")
            replies.read()
        elapsed = time.monotonic() - start
    return REQUESTS / elapsed


def diffusions_a_second(cluster: Cluster, size: int) -> float:
    """The sender keeps 64 on their way."""
    client, server = cluster.clients[0], cluster.primary_of("client").daemon
    with ExitStack() as stack:
        listener = subscribe(stack, client, "diffusion")
        sender = stack.enter_context(Connection(server.socket))
        data, ahead = noise(size), 64
        start = time.monotonic()
        for index in range(DIFFUSIONS + ahead):
            if index < DIFFUSIONS:
                post(sender, "cluster.diffuse", data=data)
            if index >= ahead:
                listener.read()
        elapsed = time.monotonic() - start
    return DIFFUSIONS / elapsed


def hand_offs(cluster: Cluster) -> list[float]:
    """From the command at the old primary to the client's event, in ms."""
    times = []
    with ExitStack() as stack:
        switches = subscribe(stack, cluster.clients[0], "switch")
        for _ in range(HAND_OFFS):
            old = cluster.primary_of("client")
            new = cluster.next_after(old)
            with Connection(old.daemon.socket) as commander:
                start = time.monotonic()
                post(commander, "cluster.move", client="client", to=new.name)
                event: Json = switches.read()["params"]
                times.append(1000 * (time.monotonic() - start))
            if event["primary"] != new.name:
                raise RuntimeError(f"the client has gone to {event['primary']}, not {new.name}")
            wait_for(lambda: not cluster.client_info("client")["backlog"], "its confirmation")
    return times


def fail_over(cluster: Cluster, loses_power: bool) -> float:
    """From the kill to the client's event, in ms."""
    with ExitStack() as stack:
        switches = subscribe(stack, cluster.clients[0], "switch")
        old = cluster.primary_of("client")
        start = time.monotonic()
        if loses_power:
            old.kill_corosync()
        old.daemon.kill()
        switches.read()
        elapsed = 1000 * (time.monotonic() - start)
    old.power_on()
    cluster.wait_for_all()
    return elapsed


def request_table(clusters: Sequence[Cluster]) -> Table:
    """The cases take turns, so that a slow spell of the machine hits all alike."""
    rates: dict[tuple[int, bool], list[float]] = {}
    for turn in range(ROUNDS):
        for cluster in clusters:
            for is_uniform in (False, True) if turn % 2 else (True, False):
                rates.setdefault((len(cluster.machines), is_uniform), []).append(
                    requests_a_second(cluster, is_uniform))
    median = {case: statistics.median(values) for case, values in rates.items()}
    table = Table("Replicas", "Non-uniform", "Of one server", "Beats the paper", "Uniform",
                  "Times slower", "Beats the paper")
    for servers, paper in PAPER_REQUESTS.items():
        share = median[servers, False] / median[1, False]
        paper_share = paper / PAPER_REQUESTS[1]
        slower = median[servers, False] / median[servers, True]
        table.add(str(servers), f"{figure(median[servers, False])} ({paper})",
                  f"{share:.2f} ({paper_share:.2f})",
                  verdict(share > paper_share) if servers > 1 else "",
                  figure(median[servers, True]), f"{slower:.2f} ({PAPER_UNIFORM_RATIO})",
                  verdict(slower < PAPER_UNIFORM_RATIO))
    return table


def measure(programs: Path) -> Iterator[Table | str]:
    if not may_make_namespaces():
        yield "The cluster is skipped: it needs the right to make namespaces."
        return
    with ExitStack() as stack:
        clusters = [stack.enter_context(running(programs, servers, real_disk()))
                    for servers in PAPER_REQUESTS]
        yield f"Requests a second, the median of {ROUNDS}, and in brackets the paper's:"
        yield request_table(clusters)

        table = Table("Bytes", *(f"{servers} replica(s)" for servers in PAPER_REQUESTS), "Paper")
        for size, paper in PAPER_THROUGHPUT.items():
            table.add(str(size), *(figure(diffusions_a_second(cluster, size))
                                   for cluster in clusters), str(paper))
        yield "Diffusions a second, to one client:"
        yield table

        times = hand_offs(clusters[-1])
        table = Table("With 4 replicas", "Median", "Longest", "Paper")
        table.add("Hand-off", figure(statistics.median(times), "ms"), figure(max(times), "ms"),
                  f"under {PAPER_HAND_OFF_MS} ms")
        for what, loses_power in (("gcsd is killed", False), ("Its machine fails", True)):
            times = [fail_over(clusters[-1], loses_power) for _ in range(3)]
            table.add(what, figure(statistics.median(times), "ms"), figure(max(times), "ms"), "")
        yield table
