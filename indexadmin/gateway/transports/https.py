"""Fetching a file over HTTPS, and posting a signed webhook."""

import hmac
import secrets
import ssl
import time
from base64 import b64decode, b64encode
from collections.abc import Iterator
from contextlib import closing, contextmanager
from http.client import HTTPException, HTTPResponse, HTTPSConnection
from urllib.parse import quote, urljoin, urlsplit

from django.conf import settings
from django.utils.translation import gettext as _

from indexadmin.gateway.transports import FILE_BYTES, FileRefused, TransferFailed, network
from indexadmin.gateway.transports.network import Server
from indexadmin.tables.limits import MEGABYTE

# Stands in a source's address for a key that the vendor wants there.
PLACEHOLDER = "{secret}"
_PREFIX = "whsec_"
_REDIRECTS = (301, 302, 303, 307, 308)
_MOST_REDIRECTS = 3
_SHORTEST_TELLING_SECRET = 8  # a shorter one could be among the figures by chance
_BUSY = (408, 429, 502, 503, 504)


def _tls() -> ssl.SSLContext:
    context = ssl.create_default_context()
    if settings.GATEWAY_CA_FILE:
        try:
            context.load_verify_locations(settings.GATEWAY_CA_FILE)
        except OSError:
            text = _("No certificate can be read from INDEXADMIN_GATEWAY_CA_FILE.")
            raise TransferFailed(text) from None
    return context


@contextmanager
def _request(
    method: str, address: str, headers: dict[str, str], body: bytes | None = None
) -> Iterator[HTTPResponse]:
    server, parts, context = Server.at(address), urlsplit(address), _tls()
    target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    target = quote(target, safe="%/?&=:@!$'()*+,;")
    with network.connected(server) as link:
        try:
            with closing(HTTPSConnection(*server, context=context)) as client:
                client.sock = context.wrap_socket(link, server_hostname=server.host)
                client.request(method, target, body, {"User-Agent": "indexadmin", **headers})
                with client.getresponse() as response:
                    yield response
        except ssl.SSLCertVerificationError as error:
            text = _("The certificate of %(server)s is not trusted: %(cause)s.")
            cause = error.verify_message.rstrip(".")
            raise TransferFailed(text % {"server": server, "cause": cause}) from None
        except (OSError, HTTPException, ValueError) as error:
            text = _("The request to %(server)s broke off: %(cause)s.")
            cause = network.cause_of(error)
            raise TransferFailed(text % {"server": server, "cause": cause}) from None


def fetch(address: str, *, username: str, secret: str) -> bytes:
    """A redirect must lead to a listed host too, and only the first server gets credentials."""
    first, credentials = Server.at(address), {}
    if PLACEHOLDER in address:
        address = address.replace(PLACEHOLDER, quote(secret, safe=""))
    elif username:
        pair = b64encode(f"{username}:{secret}".encode()).decode()
        credentials["Authorization"] = f"Basic {pair}"
    elif secret:
        credentials["Authorization"] = f"Bearer {secret}"
    for _hop in range(_MOST_REDIRECTS + 1):
        headers = credentials if Server.at(address) == first else {}
        with _request("GET", address, headers) as response:
            if response.status not in _REDIRECTS:
                return _without_secret(_body(response), secret)
            address = urljoin(address, response.getheader("Location", ""))
        if not address.lower().startswith("https://"):
            raise TransferFailed(_("The server redirects to an address that is not HTTPS."))
    raise TransferFailed(_("The server redirects too many times."))


def _body(response: HTTPResponse) -> bytes:
    if response.status != 200:
        raise TransferFailed(_("The server answered with status %s.") % response.status)
    content = response.read(FILE_BYTES + 1)
    if len(content) > FILE_BYTES:
        text = _("The file is larger than the limit of %s MB.")
        raise TransferFailed(text % (FILE_BYTES // MEGABYTE))
    if response.length:  # what was promised and has not come
        raise TransferFailed(_("The server sent only part of the file."))
    return content


def _without_secret(content: bytes, secret: str) -> bytes:
    """Some vendors refuse with status 200 and quote the key. An upload is shown, and kept."""
    spellings = secret, quote(secret, safe="")
    if len(secret) >= _SHORTEST_TELLING_SECRET and any(it.encode() in content for it in spellings):
        text = _("The server's answer repeats the secret, so it was not kept. It may be a refusal.")
        raise TransferFailed(text)
    return content


def new_signing_secret() -> str:
    return _PREFIX + b64encode(secrets.token_bytes(32)).decode()


def signature(secret: str, message_id: str, timestamp: int, body: bytes) -> str:
    """As the Standard Webhooks specification has it, so that its libraries can check it."""
    signed = f"{message_id}.{timestamp}.".encode() + body
    digest = hmac.digest(b64decode(secret.removeprefix(_PREFIX)), signed, "sha256")
    return f"v1,{b64encode(digest).decode()}"


def post(address: str, body: bytes, *, secret: str, message_id: str) -> None:
    """A redirect is not followed: it counts as a refusal."""
    now = int(time.time())
    headers = {
        "Content-Type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": str(now),
        "webhook-signature": signature(secret, message_id, now, body),
    }
    with _request("POST", address, headers, body) as response:
        status = response.status
    if not 200 <= status < 300:
        failure = TransferFailed if status in _BUSY else FileRefused
        raise failure(_("The server answered with status %s.") % status)
