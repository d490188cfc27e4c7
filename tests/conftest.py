"""Settings for every test: repeatable Hypothesis runs, and no network."""

import socket

import pytest
from hypothesis import settings

from tests.loopback import require_loopback

settings.register_profile("quick", max_examples=50, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True, scope="session")
def no_network():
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

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(socket.socket, "connect", guarded(socket.socket.connect))
        patch.setattr(socket.socket, "connect_ex", guarded(socket.socket.connect_ex))
        patch.setattr(socket, "getaddrinfo", look_up)
        yield
