"""A transfer may take any time, as long as it keeps moving and the user's timeout allows it."""

import shutil
import socket
import ssl
import subprocess
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from qiskit_ibm_runtime import QiskitRuntimeService
from qiskit_ibm_runtime.api.session import RetrySession

import qsimplex as qs
from qsimplex._backends.ibm import private, waiting
from tests.service.small_runs import RECORD, ignore_doubts, is_whole, states, submit

pytestmark = [pytest.mark.slow, ignore_doubts, pytest.mark.usefixtures("empty_folder")]

STALL = 2.0


@pytest.fixture
def done(service, monkeypatch):
    """The stand-in with a job whose result is ready, and little patience with silence."""
    submit()
    service.finish()
    QiskitRuntimeService().job("job-0").result()  # the stand-in simulates at the first download
    monkeypatch.setattr(waiting, "STALL_SECONDS", STALL)
    return service


@pytest.mark.parametrize("other_default", [False, True])
def test_a_download_may_outlast_the_limit_on_silence(done, other_default):
    if other_default:
        done.save_account(instance=done.add_instance("second", "ibm_medium"))
    done.trickle(15 * [STALL / 10])
    assert is_whole(qs.collect(RECORD))
    assert [download.pauses for download in done.downloads] == [[]]


def test_a_download_that_stalls_is_given_up_and_can_be_repeated(done):
    done.trickle([0, 0, None, 0])
    with pytest.raises(qs.BackendError, match=r"nothing arrived for 2 seconds.*qsimplex collect"):
        qs.collect(RECORD)
    assert states() == ["queued"] and done.downloads[0].pauses == [0]
    done.restore_network()
    assert is_whole(qs.collect(RECORD))


def test_the_timeout_ends_a_download_that_keeps_moving(done, monkeypatch):
    monkeypatch.setattr(waiting, "LAST_LOOK_SECONDS", 0.5)
    done.trickle(600 * [0.05])
    with pytest.raises(qs.BackendError, match="The time ran out"):
        qs.collect(RECORD, timeout=2)
    time.sleep(0.5)
    left = len(done.downloads[0].pauses)
    time.sleep(0.5)
    assert len(done.downloads[0].pauses) == left > 500


def test_the_users_own_client_is_left_as_it_was(service):
    backend = QiskitRuntimeService().backend("ibm_small")
    qs.collect(submit(backend=backend))
    assert private.session_of(backend.service, service.instance).hooks == {"response": []}


class SlowReader(BaseHTTPRequestHandler):
    def do_POST(self):
        for _ in range(int(self.headers["Content-Length"]) >> 20):
            self.rfile.read(1 << 20)
            time.sleep(STALL / 20)
        self.send_response(204)
        self.end_headers()


@pytest.mark.skipif(not shutil.which("openssl"), reason="It needs openssl for a certificate.")
def test_an_upload_may_outlast_the_limit_on_silence():
    """The stand-in has no sockets, so this takes the client's session to a TLS server here."""
    command = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=x"
    subprocess.run([*command.split(), "-addext", "subjectAltName=IP:127.0.0.1"], check=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain("cert.pem", "key.pem")
    with HTTPServer(("127.0.0.1", 0), SlowReader) as server:
        server.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 18)
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.handle_request, daemon=True).start()
        session = RetrySession(f"https://127.0.0.1:{server.server_port}", verify="cert.pem")
        session.trust_env, start = False, time.monotonic()
        with private.without_repeats(session, STALL):
            assert session.post("/jobs", data=" " * (40 << 20)).status_code == 204
    assert time.monotonic() - start > 2 * STALL
