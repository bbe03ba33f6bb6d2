"""Addresses, certificates and proxies."""

import base64
import shutil
import ssl
import subprocess

import pytest

import trisect
from tests.sdk.proxy import Proxy, answer
from trisect._http.endpoint import Address

VIEWER = {"role": "viewer"}


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    if not shutil.which("openssl"):
        pytest.skip("needs openssl")
    file = tmp_path_factory.mktemp("tls") / "own.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    names = ["-addext", "subjectAltName=IP:127.0.0.1"]
    made = subprocess.run(
        ["openssl", *request.split(), *names, "-keyout", "-"], capture_output=True, check=True
    )
    file.write_bytes(made.stdout)
    return str(file)


@pytest.fixture
def https(server, certificate):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate)
    with Proxy(server, tls=context) as proxy:
        yield proxy.url


def role_at(url, **options):
    with trisect.Client(url, key="", first_contact_seconds=0, **options) as client:
        return client.access()["role"]


def test_an_unknown_certificate_is_refused(https):
    with pytest.raises(trisect.ConnectionFailed, match="CERTIFICATE_VERIFY_FAILED"):
        role_at(https)


def test_a_private_certificate_can_be_trusted(https, certificate, monkeypatch):
    for verify in (ssl.create_default_context(cafile=certificate), certificate, False):
        assert role_at(https, verify=verify) == "admin"
    monkeypatch.setenv("SSL_CERT_FILE", certificate)
    assert role_at(https) == "admin"


def test_a_proxy_gets_its_password(proxy, monkeypatch):
    monkeypatch.setenv("http_proxy", proxy.url.replace("//", "//ann:p%40ss@") + "/")
    monkeypatch.setenv("no_proxy", "another.invalid")
    proxy.faults["access"] = [answer(200, VIEWER)]
    assert role_at("http://trisect.invalid:8000") == "viewer"
    [seen] = proxy.seen
    assert seen.headers["Proxy-Authorization"] == f"Basic {base64.b64encode(b'ann:p@ss').decode()}"
    assert seen.headers["Host"] == "trisect.invalid:8000"


def test_a_malformed_proxy_is_named_without_its_password(monkeypatch):
    monkeypatch.setenv("http_proxy", "http://ann:secret@proxy.invalid:port")
    monkeypatch.setenv("no_proxy", "another.invalid")
    with pytest.raises(trisect.ConnectionFailed, match=r"proxy, 'http://proxy\.invalid:port',"):
        trisect.Client("http://trisect.invalid")


@pytest.mark.parametrize(
    ("url", "authority", "target"),
    [
        ("http://[::1]:8000", "[::1]:8000", b"/v1"),
        ("HTTPS://ann:secret@Lab.invalid/a b/%C3%BC", "lab.invalid", b"/a%20b/%C3%BC/v1"),
        ("http://bücher.invalid/ü", "xn--bcher-kva.invalid", b"/%C3%BC/v1"),
    ],
)
def test_an_address_goes_out_in_ascii(url, authority, target):
    address = Address.parse(url)
    assert (address.authority, address.url("/v1").target) == (authority, target)
