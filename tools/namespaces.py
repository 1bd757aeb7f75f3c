"""Network namespaces on bridges, for the tests and the benchmark."""

import subprocess
from contextlib import ExitStack

TOOLS = {"PATH": "/usr/sbin:/usr/bin:/sbin:/bin"}
KINDS = ["--net", "--ipc", "--mount"]


def may_make_namespaces() -> bool:
    trial = subprocess.run(["unshare", *KINDS, "true"], capture_output=True)
    return trial.returncode == 0


class Namespace:
    """It lasts as long as a process that ends with its standard input, and so with its owner."""

    def __init__(self, stack: ExitStack) -> None:
        self.holder = stack.enter_context(subprocess.Popen(
            ["unshare", *KINDS, "sh", "-c", "echo; exec cat"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE))
        if self.holder.stdout is None or not self.holder.stdout.readline():
            raise RuntimeError("cannot make a namespace")
        # Without --root, entering the mount namespace would leave a chroot.
        self.wrapper = ["nsenter", "--target", str(self.holder.pid), "--root", "--wd", *KINDS]
        self.ip("link set lo up")

    def run(self, *words: str) -> None:
        subprocess.run([*self.wrapper, *words], check=True, env=TOOLS)

    def ip(self, command: str) -> None:
        self.run("ip", *command.split())


class Bridge:
    """Each namespace that is plugged in gets an interface with the bridge's name."""

    def __init__(self, stack: ExitStack, name: str) -> None:
        self.name = name
        self.hub = Namespace(stack)
        self.hub.ip(f"link add {name} up type bridge")

    def plug(self, port: str, namespace: Namespace, address: str) -> None:
        self.hub.ip(f"link add {port} up master {self.name} type veth"
                    f" peer name {self.name} netns {namespace.holder.pid}")
        namespace.ip(f"address add {address}/24 dev {self.name}")
        namespace.ip(f"link set {self.name} up")

    def unplug(self, port: str) -> None:
        self.hub.ip(f"link delete {port}")

    def set_connected(self, port: str, is_connected: bool) -> None:
        """The interface stays up, as when a radio is out of range or a switch has failed."""
        self.hub.ip(f"link set {port} {f'master {self.name}' if is_connected else 'nomaster'}")
