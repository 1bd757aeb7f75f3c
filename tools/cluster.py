"""A gateway cluster of real gcsd on real Corosync, for the tests and the benchmark."""

import os
import shutil
import subprocess
from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from tools.namespaces import Bridge, Namespace
from tools.testbed import Daemon, Json, Testbed, wait_for

NAME = "north"
GROUP = "pumps"
UNPACKED = Path(__file__).parents[1] / "build/corosync/usr/sbin"

COROSYNC_CONFIG = """\
totem {{
    version: 2
    cluster_name: {name}
    transport: knet
    crypto_cipher: aes256
    crypto_hash: sha256
    keyfile: {folder}/authkey
    token: 1500
    token_coefficient: 0
}}
quorum {{
    provider: corosync_votequorum
}}
system {{
    state_dir: /run
    sched_rr: no
    move_to_root_cgroup: no
}}
logging {{
    to_stderr: yes
    to_syslog: no
}}
uidgid {{
    uid: nobody
}}
nodelist {{
{nodes}}}
"""


def corosync_program() -> str:
    program = shutil.which("corosync", path=f"{UNPACKED}:/usr/sbin")
    if program is None:
        raise RuntimeError("there is no corosync: ./dev test and ./dev bench unpack it")
    return program


class Machine:
    """One server: a namespace with a Corosync and a gcsd."""

    def __init__(self, daemon: Daemon, namespace: Namespace, ring: Bridge) -> None:
        self.daemon = daemon
        self.name = daemon.name
        self.namespace = namespace
        self.ring = ring
        self.corosync: subprocess.Popen[bytes] | None = None
        # Its lock and its shared memory would be those of every other.
        for folder in ("/run", "/dev/shm"):
            namespace.run("mount", "-t", "tmpfs", "tmpfs", folder)

    def start_corosync(self) -> None:
        config = self.daemon.config.with_name("corosync.conf")
        with self.daemon.log.with_suffix(".corosync.log").open("ab") as log:
            self.corosync = subprocess.Popen(
                [*self.namespace.wrapper, corosync_program(), "-f", "-c", config],
                stdout=log, stderr=log, start_new_session=True)

    def kill_corosync(self) -> None:
        if self.corosync is not None:
            self.corosync.kill()
            self.corosync.wait()
            self.corosync = None

    def power_on(self) -> None:
        if self.corosync is None:
            self.start_corosync()
        if self.daemon.process is None:
            self.daemon.launch()

    def power_off(self) -> None:
        self.daemon.kill()
        self.kill_corosync()

    def set_on_ring(self, is_connected: bool) -> None:
        """Its clients still reach it."""
        self.ring.set_connected(self.name, is_connected)

    def status(self) -> Json:
        """Empty while gcsd does not answer."""
        try:
            return self.daemon.call("cluster.status")
        except OSError:
            return {}

    def is_serving(self) -> bool:
        return self.status().get("state") == "serving"


class Cluster(ExitStack):
    """The settings of the daemons may be changed before start()."""

    def __init__(self, programs: Path, servers: int, clients: Sequence[str],
                 options: Sequence[str] = (), within: Path | None = None) -> None:
        super().__init__()
        names = [f"server{index}" for index in range(1, servers + 1)]
        with ExitStack() as stack:
            ring, front = Bridge(stack, "ring"), Bridge(stack, "front")
            namespaces = [Namespace(stack) for _ in range(servers + len(clients))]
            self.testbed = stack.enter_context(
                closing(Testbed(programs, [*names, *clients], options, within)))
            self.clients = self.testbed.daemons[servers:]
            self.machines: list[Machine] = []
            for index, (daemon, namespace) in enumerate(zip(self.testbed.daemons, namespaces), 1):
                daemon.wrapper = namespace.wrapper
                daemon.settings["ip"] = {"listen": f"10.9.1.{index}"}
                front.plug(daemon.name, namespace, f"10.9.1.{index}")
                if index <= servers:
                    ring.plug(daemon.name, namespace, f"10.9.0.{index}")
                    daemon.settings.update({"cluster": {"name": NAME},
                                            "gateway": {"open_group": GROUP}})
                    self.machines.append(Machine(daemon, namespace, ring))
                    stack.callback(self.machines[-1].kill_corosync)
            self._configure_corosync()
            self.push(stack.pop_all())

    def _configure_corosync(self) -> None:
        folder = self.testbed.folder
        (folder / "authkey").write_bytes(os.urandom(256))
        nodes = "".join(f"    node {{\n        nodeid: {index}\n        name: {machine.name}\n"
                        f"        ring0_addr: 10.9.0.{index}\n    }}\n"
                        for index, machine in enumerate(self.machines, 1))
        (folder / "corosync.conf").write_text(
            COROSYNC_CONFIG.format(name=NAME, folder=folder, nodes=nodes))

    def start(self) -> None:
        """Returns when each client is a member of the group."""
        for machine in self.machines:
            machine.start_corosync()
        for client in self.clients:
            client.start()
        keys = "\nclient = ".join(client.call("status")["node"]["key"] for client in self.clients)
        for machine in self.machines:
            machine.daemon.settings["gateway"].update({"client": keys} if keys else {})
            machine.power_on()
        self.wait_for_all()

        servers = [machine.daemon for machine in self.machines]
        section = {
            "key": self.machines[0].status()["key"],
            "number": ", ".join(each.number for each in servers if "modem main" in each.settings),
            "endpoint": ", ".join(str(each.settings["ip"]["listen"])
                                  for each in servers if "ip" in each.settings)}
        for client in self.clients:
            client.settings[f"gateway {NAME}"] = {
                key: text for key, text in section.items() if text}
            client.reload()
            client.call("group.join", group=GROUP, via=[NAME])
        for client in self.clients:
            wait_for(lambda: len(client.members(GROUP)) == len(self.clients)
                     and client.call("cluster.status")["role"] == "client", "the clients to join")

    def wait_for_all(self) -> None:
        def sees_all(machine: Machine) -> bool:
            status = machine.status()
            return status.get("state") == "serving" and [
                server["state"] for server in status["servers"]] == ["up"] * len(self.machines)

        wait_for(lambda: all(map(sees_all, self.machines)), "all servers to serve")

    def serving(self) -> Machine:
        def find() -> Machine | None:
            return next((machine for machine in self.machines if machine.is_serving()), None)

        return wait_for(find, "a server that serves")

    def client_info(self, name: str) -> Json:
        found: Json = next(client for client in self.serving().status()["clients"]
                           if client["name"] == name)
        return found

    def primary_of(self, name: str) -> Machine:
        primary = self.client_info(name)["primary"]
        return next(machine for machine in self.machines if machine.name == primary)

    def next_after(self, machine: Machine) -> Machine:
        return self.machines[(self.machines.index(machine) + 1) % len(self.machines)]
