"""The rule behind the network guard in isolation.py."""

import ipaddress

import pytest


def require_loopback(host):
    """Fail the running test unless the host is this machine. Opens no socket."""
    name = host.decode() if isinstance(host, bytes) else host
    if name in (None, "", "localhost"):
        return
    try:
        if ipaddress.ip_address(name).is_loopback:
            return
    except ValueError:
        pass
    # pytest.fail raises a BaseException, so a client's retry loop cannot swallow it.
    pytest.fail(f"A test tried to reach {name!r}; tests may use loopback only.")
