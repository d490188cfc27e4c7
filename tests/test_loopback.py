"""The network guard. Foreign hosts are given to its rule as text, never to a socket."""

import socket

import pytest

from tests.loopback import require_loopback


@pytest.mark.parametrize(
    "host", ["example.invalid", b"example.invalid", "192.0.2.1", "2001:db8::1"]
)
def test_the_rule_refuses_other_hosts(host):
    with pytest.raises(pytest.fail.Exception, match="loopback only"):
        require_loopback(host)


def test_a_server_on_loopback_can_be_reached():
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        socket.create_connection(server.getsockname()) as client,
    ):
        assert client.getpeername() == server.getsockname()
