# SPDX-License-Identifier: GPL-2.0-or-later
"""The product's programs, gsn and gsnd."""

import json
import signal
import socket

from .ktap import PATIENCE, Failure, check_eq
from .process import Process, run, scratch, words


def gsn(ns, command, **options):
    """Run "gsn -j COMMAND", which must succeed, and return what it printed."""
    text = run(["gsn", "-j", *words(command)], ns, **options).stdout
    return json.loads(text) if text.strip() else None


def gsn_refused(ns, command, status=2):
    """Run "gsn COMMAND", which must end with this status, and return its complaint."""
    return run(["gsn", *words(command)], ns, status=status).stderr


class Refused(Failure):
    """The agent answered a request with an error."""


class Agent:
    """A running gsnd.

    The configuration gets an [agent] section with a state folder of its own;
    more keys for that section go in "agent". Lines may be indented, and
    "{dir}" stands for .dir, in which "files" ({name: text}) are written.
    """

    Refused = Refused

    def __init__(self, ns, config, agent="", files=None, start=True, wrapper=()):
        self.ns = ns
        self.dir = scratch()
        self.state = f"{self.dir}/state"
        self.socket = f"{self.state}/control"
        self.config = f"{self.dir}/gsnd.conf"
        self.wrapper = words(wrapper)
        self.process = None
        for name, text in (files or {}).items():
            self.write(name, text)
        self.configure(config, agent)
        if start:
            self.start()

    def write(self, name, text):
        with open(f"{self.dir}/{name}", "w") as file:
            file.write(text)

    def configure(self, config, agent=""):
        """Write the configuration file. A running agent reads it on SIGHUP."""
        text = f"[agent]\nstate-dir = {self.state}\n{agent}\n{config}".replace("{dir}", self.dir)
        self.write("gsnd.conf", "".join(line.strip() + "\n" for line in text.splitlines()))

    def start(self):
        """Start, or start again, and wait until the control socket answers."""
        self.process = Process([*self.wrapper, "gsnd", "-c", self.config], self.ns)
        self.process.wait_until(self._answers, "answering on its control socket")

    def _answers(self):
        try:
            self.request("peer show")
        except Refused:
            pass
        except (ConnectionError, FileNotFoundError):
            return False
        return True

    def stop(self):
        check_eq(self.process.stop(), 0, "gsnd's exit status")

    def kill(self):
        self.process.kill()

    def reload(self):
        self.process.signal(signal.SIGHUP)

    def log(self):
        return self.process.output()

    def gsn(self, command, **options):
        return gsn(self.ns, ["-S", self.socket, *words(command)], **options)

    def gsn_refused(self, command, status=2):
        return gsn_refused(self.ns, ["-S", self.socket, *words(command)], status)

    def request(self, command, args=None, **more):
        """Ask on the control socket, which is quicker than gsn(). Returns the items."""
        args = {**(args or {}), **{key.replace("_", "-"): value for key, value in more.items()}}
        items = []
        with socket.socket(socket.AF_UNIX) as sock:
            sock.settimeout(5 * PATIENCE)
            sock.connect(self.socket)
            sock.sendall(json.dumps({"command": command, "args": args}).encode() + b"\n")
            with sock.makefile() as lines:
                for answer in map(json.loads, lines):
                    if "error" in answer:
                        raise Refused(answer["error"])
                    if "ok" in answer:
                        return items
                    if "item" in answer:
                        items.append(answer["item"])
        raise ConnectionResetError(f"gsnd did not finish its answer to {command!r}")
