"""Keeps tests away from the network and from the developer's IBM Quantum account."""

import os
import site
import socket
import sys
from pathlib import Path

import pytest

from tests.loopback import require_loopback

ACCOUNTS = "qiskit_ibm_runtime.accounts.management"
REAL_HOME = Path.home()


class Isolation:
    """Both guards, which a test on a real device turns off for its duration."""

    def __init__(self, home):
        self.home = home
        self.patch = pytest.MonkeyPatch()

    def on(self):
        guard_sockets(self.patch)
        for name in [name for name in os.environ if name.startswith("QISKIT_IBM_")]:
            self.patch.delenv(name)
        # Packages and caches under the real home must still be found.
        self.patch.setenv("PYTHONUSERBASE", site.getuserbase())
        self.patch.setenv("XDG_CACHE_HOME", os.getenv("XDG_CACHE_HOME", str(REAL_HOME / ".cache")))
        use_home(self.patch, self.home)

    def off(self):
        self.patch.undo()
        if ACCOUNTS in sys.modules:
            use_home(self.patch, REAL_HOME)


def use_home(patch, home):
    """Move the account file under home, for child processes too, and return its path."""
    file = home / ".qiskit" / "qiskit-ibm.json"
    patch.setenv("HOME", str(home))
    patch.setenv("USERPROFILE", str(home))
    # The client fixes the path when it is imported, which is too slow to do for every run.
    if ACCOUNTS in sys.modules:
        patch.setattr(sys.modules[ACCOUNTS], "_DEFAULT_ACCOUNT_CONFIG_JSON_FILE", str(file))
    return file


def guard_sockets(patch):
    """Fail any test that looks up or connects to a host other than this machine."""

    def guarded(method):
        def call(self, address):
            if self.family in (socket.AF_INET, socket.AF_INET6):
                require_loopback(address[0])
            return method(self, address)

        return call

    def look_up(host, *args, original=socket.getaddrinfo, **kwargs):
        require_loopback(host)
        return original(host, *args, **kwargs)

    patch.setattr(socket.socket, "connect", guarded(socket.socket.connect))
    patch.setattr(socket.socket, "connect_ex", guarded(socket.socket.connect_ex))
    patch.setattr(socket, "getaddrinfo", look_up)
