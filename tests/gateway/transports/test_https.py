import time

import pytest

from indexadmin.gateway.transports import FileRefused, TransferFailed, https, network


def fetch(address, username="", secret=""):
    return https.fetch(address, username=username, secret=secret)


def redirect(to):
    return lambda request: request.answer(302, Location=to)


@pytest.fixture
def server(far_ends):
    with far_ends.https().running() as running:
        running.pages["/file"] = b"1,2\n"
        yield running


def test_a_secret_goes_as_a_token_a_password_or_part_of_the_address(server):
    assert fetch(f"{server.url}/file", secret="t") == b"1,2\n"
    fetch(f"{server.url}/file", "me", "p")
    fetch(server.url + "/file?key={secret}", secret="a&b")
    assert [(it.path, it.headers["Authorization"]) for it in server.requests] == [
        ("/file", "Bearer t"),
        ("/file", "Basic bWU6cA=="),
        ("/file?key=a%26b", None),
    ]


def test_an_answer_that_repeats_the_secret_is_not_kept(server):
    server.pages["/echo"] = lambda request: request.answer(200, request.path.encode())
    for secret in ("KEY12345", "KEY/1+2=3"):
        with pytest.raises(TransferFailed, match="repeats the secret"):
            fetch(server.url + "/echo?key={secret}", secret=secret)
    assert fetch(f"{server.url}/file", "me", "1,2") == b"1,2\n"


def test_a_certificate_must_be_trusted_and_for_the_host(server, settings):
    from indexadmin.config.gateway import parse_hosts

    settings.GATEWAY_HOSTS = settings.GATEWAY_HOSTS + parse_hosts(f"localhost:{server.port}")
    with pytest.raises(TransferFailed, match="not trusted: Hostname mismatch"):
        fetch(f"https://localhost:{server.port}/file")
    settings.GATEWAY_CA_FILE = ""
    with pytest.raises(TransferFailed, match=r"not trusted: self.signed"):
        fetch(f"{server.url}/file")
    assert server.requests == []


def test_a_redirect_is_held_to_the_list_and_carries_no_credentials(server, far_ends):
    with far_ends.https().running() as listed, far_ends.unlisted_https().running() as unlisted:
        listed.pages["/file"] = b"3,4\n"
        server.pages |= {
            "/listed": redirect(f"{listed.url}/file"),
            "/unlisted": redirect(f"{unlisted.url}/file"),
            "/plain": redirect(f"http://127.0.0.1:{listed.port}/file"),
            "/loop": redirect("/loop"),
        }
        assert fetch(f"{server.url}/listed", secret="t") == b"3,4\n"
        for path, why in (("unlisted", "not among"), ("plain", "not HTTPS"), ("loop", "too many")):
            with pytest.raises(TransferFailed, match=why):
                fetch(f"{server.url}/{path}")
        with pytest.raises(FileRefused, match="302"):
            https.post(f"{server.url}/listed", b"{}", secret="", message_id="1")
    assert [it.headers["Authorization"] for it in listed.requests] == [None]
    assert unlisted.requests == []


def test_a_file_that_is_cut_short_too_large_or_endless_is_refused(server, monkeypatch):
    def drip(request):
        request.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n")
        while True:
            request.wfile.write(b"1")
            time.sleep(0.02)

    server.pages["/short"] = lambda request: request.answer(200, b"1,", **{"Content-Length": 9})
    server.pages["/drip"] = drip
    with pytest.raises(TransferFailed, match="only part"):
        fetch(f"{server.url}/short")
    with monkeypatch.context() as patch, pytest.raises(TransferFailed, match="larger than"):
        patch.setattr(https, "FILE_BYTES", 3)
        fetch(f"{server.url}/file")
    monkeypatch.setattr(network, "CONNECTION_SECONDS", 0.3)
    with pytest.raises(TransferFailed, match="took over"):
        fetch(f"{server.url}/drip")


def test_the_signature_is_that_of_the_standard_webhooks_example():
    secret, body = "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw", b'{"test": 2432232314}'
    signed = https.signature(secret, "msg_p5jXN8AQM9LWM0D4loKWxJek", 1614265330, body)
    assert signed == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="
