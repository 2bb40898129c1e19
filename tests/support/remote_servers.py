"""Real SFTP and HTTPS servers on the loopback address. Each is down until it is `running()`."""

import os
import socket
import ssl
import threading
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from ipaddress import ip_address
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.support.mail import free_port

LOOPBACK = "127.0.0.1"
PASSWORD = "swordfish-7c1e"


class SftpServer:
    def __init__(self, root):
        import paramiko

        root.mkdir()
        self.root, self.port, self.key = root, free_port(), paramiko.ECDSAKey.generate()
        self.client_key, self.other_keys = None, []
        self.offered = []  # the passwords that clients gave
        self.written, self.renamed = [], []
        self.is_full = False
        self.has_posix_rename = True

    @property
    def login(self):
        """What a source or a subscriber needs to know."""
        return {
            "address": f"sftp://{LOOPBACK}:{self.port}/",
            "username": "exchange",
            "secret": PASSWORD,
            "host_key": f"{self.key.get_name()} {self.key.get_base64()}",
        }

    def files(self):
        return {path.name: path.read_bytes() for path in self.root.iterdir()}

    @contextmanager
    def running(self):
        import paramiko

        gate, directory = _sftp_handlers(self)
        sessions = []

        def serve():
            with suppress(OSError):
                while True:
                    link = listener.accept()[0]
                    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    sessions.append(session := paramiko.Transport(link))
                    for key in (self.key, *self.other_keys):
                        session.add_server_key(key)
                    session.set_subsystem_handler("sftp", paramiko.SFTPServer, directory)
                    session.start_server(threading.Event(), gate())

        with socket.create_server((LOOPBACK, self.port)) as listener:
            thread = threading.Thread(target=serve)
            thread.start()
            try:
                yield self
            finally:
                listener.shutdown(socket.SHUT_RDWR)
                thread.join()
                for session in sessions:
                    session.close()


def _sftp_handlers(server):
    import paramiko
    from paramiko import sftp

    def local(path):
        return server.root / path.lstrip("/")

    def answers(method):
        def guarded(*args):
            try:
                result = method(*args)
            except OSError as error:
                return paramiko.SFTPServer.convert_errno(error.errno)
            return sftp.SFTP_OK if result is None else result

        return guarded

    class Gate(paramiko.ServerInterface):
        def check_auth_password(self, username, password):
            server.offered.append(password)
            return paramiko.AUTH_SUCCESSFUL if password == PASSWORD else paramiko.AUTH_FAILED

        def check_auth_publickey(self, username, key):
            return paramiko.AUTH_SUCCESSFUL if key == server.client_key else paramiko.AUTH_FAILED

        def check_channel_request(self, kind, chanid):
            return paramiko.OPEN_SUCCEEDED

    class Handle(paramiko.SFTPHandle):
        def write(self, offset, data):
            if server.is_full:
                super().write(offset, data[:10])
                return sftp.SFTP_FAILURE
            return super().write(offset, data)

    class Directory(paramiko.SFTPServerInterface):
        @answers
        def list_folder(self, path):
            found = local(path).iterdir()
            return [paramiko.SFTPAttributes.from_stat(it.lstat(), it.name) for it in found]

        @answers
        def stat(self, path):
            return paramiko.SFTPAttributes.from_stat(local(path).stat())

        @answers
        def open(self, path, flags, attributes):
            handle = Handle(flags)
            if flags & os.O_WRONLY:
                handle.writefile = local(path).open("wb")
                server.written.append(Path(path).name)
            else:
                handle.readfile = local(path).open("rb")
            return handle

        @answers
        def remove(self, path):
            local(path).unlink()

        def rename(self, old, new):
            return sftp.SFTP_FAILURE if local(new).exists() else self._move(old, new)

        def posix_rename(self, old, new):
            return self._move(old, new) if server.has_posix_rename else sftp.SFTP_OP_UNSUPPORTED

        @answers
        def _move(self, old, new):
            local(old).rename(local(new))
            server.renamed.append(Path(new).name)

    return Gate, Directory


class HttpsServer:
    """`pages` has, by path, the bytes of a file, a status, or a function of the request handler."""

    def __init__(self, certificate):
        self.port, self.certificate = free_port(), certificate
        self.url = f"https://{LOOPBACK}:{self.port}"
        self.pages, self.requests = {}, []

    @contextmanager
    def running(self):
        server = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                seen = SimpleNamespace(path=self.path, headers=self.headers, body=self.body)
                server.requests.append(seen)
                page = server.pages.get(self.path.partition("?")[0], 404)
                if callable(page):
                    with suppress(OSError):
                        page(self)
                elif isinstance(page, int):
                    self.answer(page)
                else:
                    self.answer(200, page)

            do_POST = do_GET

            def answer(self, status, body=b"", **headers):
                self.send_response(status)
                for name, value in {"Content-Length": len(body), **headers}.items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, *args):
                pass

        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(self.certificate)
        with ThreadingHTTPServer((LOOPBACK, self.port), Handler) as http:
            http.socket = context.wrap_socket(http.socket, server_side=True)
            threading.Thread(target=http.serve_forever, args=[0.01]).start()
            try:
                yield self
            finally:
                http.shutdown()


def write_certificate(path):
    """One that signs itself, for the loopback address alone, with its key."""
    from cryptography import x509
    from cryptography.hazmat.primitives import hashes, serialization
    from cryptography.hazmat.primitives.asymmetric import ec

    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=Test")
    years = (datetime(year, 1, 1, tzinfo=UTC) for year in (2000, 2100))
    draft = x509.CertificateBuilder(name, name, key.public_key(), 1, *years)
    draft = draft.add_extension(
        x509.SubjectAlternativeName([x509.IPAddress(ip_address(LOOPBACK))]), critical=False
    )
    pem, form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    private = key.private_bytes(pem, form, serialization.NoEncryption())
    path.write_bytes(private + draft.sign(key, hashes.SHA256()).public_bytes(pem))
    return path


@pytest.fixture
def far_ends(settings, tmp_path):
    """Makes servers, each of which the operator has listed by its own port, and a listed folder."""
    from indexadmin.config.gateway import parse_hosts

    certificate, folder = write_certificate(tmp_path / "server.pem"), tmp_path / "incoming"
    folder.mkdir()
    settings.GATEWAY_CA_FILE, settings.GATEWAY_FOLDERS = str(certificate), [folder]
    settings.GATEWAY_HOSTS = []

    def listed(server):
        settings.GATEWAY_HOSTS = settings.GATEWAY_HOSTS + parse_hosts(f"{LOOPBACK}:{server.port}")
        return server

    return SimpleNamespace(
        folder=folder,
        sftp=lambda name="sftp": listed(SftpServer(tmp_path / name)),
        https=lambda: listed(HttpsServer(certificate)),
        unlisted_https=lambda: HttpsServer(certificate),
    )
