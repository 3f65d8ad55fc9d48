"""Each client meets a TLS broker that the test starts on loopback, with a private authority."""

import os
import shutil
import socket
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from analysis.errors import InputError
from project import environment
from project.local.services import free_port
from tests.installation import eventually

CLIENTS = """
import asyncio, django
django.setup()
from channels.layers import get_channel_layer
from project.celery import app
from project.local.services import start_broker
from studies.core.sending import client

for attempt in (
    lambda: client().ping(),
    lambda: app.connection_for_write().ensure_connection(max_retries=0),
    lambda: asyncio.run(get_channel_layer().group_send("group", {})),
    lambda: start_broker(None),
):
    try:
        attempt()
        print("connected")
    except Exception as error:
        print(error)
"""


def write_certificate(folder):
    """Its own authority, for the name `localhost` and not for that host's address."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "Test broker")])
    made = x509.CertificateBuilder(
        name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1)
    ).add_extension(x509.SubjectAlternativeName([x509.DNSName("localhost")]), critical=False)
    pem = serialization.Encoding.PEM
    (folder / "the ca.pem").write_bytes(made.sign(key, hashes.SHA256()).public_bytes(pem))
    plain = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    (folder / "key.pem").write_bytes(key.private_bytes(pem, *plain))


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    if not (program := shutil.which("redis-server") or shutil.which("valkey-server")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Install redis-server.")
    write_certificate(folder := tmp_path_factory.mktemp("tls"))
    port = free_port(0)
    options = {"bind": "127.0.0.1", "port": 0, "tls-port": port, "tls-auth-clients": "no"}
    options |= {"tls-cert-file": "the ca.pem", "tls-key-file": "key.pem", "save": ""}
    flags = [word for name, value in options.items() for word in (f"--{name}", str(value))]

    def is_listening():
        assert server.poll() is None, "This redis-server has no TLS."
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen([program, *flags], cwd=folder, stdout=subprocess.DEVNULL) as server:
        try:
            eventually(is_listening)
            yield port, str(folder / "the ca.pem")
        finally:
            server.kill()


@pytest.mark.parametrize(
    ("address", "has_authority", "outcome"),
    [
        ("localhost:{}/0", True, "connected"),
        ("localhost:{}/0", False, "signed certificate"),
        ("127.0.0.1:{}/0", True, "mismatch"),
        ("127.0.0.1:{}/0?ssl_cert_reqs=CERT_NONE", False, "connected"),
    ],
)
def test_every_client_checks_certificate_and_host(
    broker, tmp_path, address, has_authority, outcome
):
    variables = {x: value for x, value in os.environ.items() if not x.startswith("LATIDO")} | {
        "DJANGO_SETTINGS_MODULE": "project.settings",
        "LATIDO_DATA_DIR": str(tmp_path),
        "LATIDO_REDIS_URL": f"rediss://{address.format(broker[0])}",
        "LATIDO_REDIS_CA_FILE": broker[1] * has_authority,
    }
    said = subprocess.check_output([sys.executable, "-c", CLIENTS], env=variables, text=True)
    assert [outcome in line for line in said.splitlines()] == [True] * 4, said
    assert ("LATIDO_REDIS_CA_FILE" in said) == (outcome != "connected")


@pytest.mark.parametrize(
    ("url", "authority", "cause"),
    [
        ("rediss://localhost?ssl_cert_reqs=yes", "", "must be required or none"),
        ("rediss://localhost", __file__, "PEM certificates"),
        ("redis://localhost", __file__, "that is rediss://"),
    ],
)
def test_a_setting_that_would_check_nothing_is_refused(url, authority, cause, monkeypatch):
    monkeypatch.setenv("LATIDO_REDIS_URL", url)
    monkeypatch.setenv("LATIDO_REDIS_CA_FILE", authority)
    with pytest.raises(InputError, match=cause):
        environment.redis_url()
