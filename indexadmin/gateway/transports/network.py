"""The one way to a server: the operator's list of hosts, and a limit on the time spent there."""

import re
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from ipaddress import IPv4Address, IPv6Address, ip_address
from typing import NamedTuple
from urllib.parse import urlsplit

from django.conf import settings
from django.utils.translation import gettext as _

from indexadmin.config.gateway import AllowedHost
from indexadmin.gateway.transports import TransferFailed

CONNECT_SECONDS = 10
SILENCE_SECONDS = 20
CONNECTION_SECONDS = 120
_PORTS = {"sftp": 22, "https": 443}
_MOST_ADDRESSES = 3
_HOST = re.compile(r"[a-z0-9_.:-]+")


class Server(NamedTuple):
    host: str
    port: int

    @classmethod
    def at(cls, address: str) -> "Server":
        try:
            parts = urlsplit(address)
            host = (parts.hostname or "").encode("idna").decode().rstrip(".")
            if _HOST.fullmatch(host):
                return cls(host, parts.port or _PORTS[parts.scheme])
        except (ValueError, KeyError):
            pass
        raise TransferFailed(_("The address has no valid host and port."), field="address")

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def _entries(port: int) -> list[AllowedHost]:
    return [entry for entry in settings.GATEWAY_HOSTS if entry.port in (None, port)]


def _is_in_a_listed_range(address: IPv4Address | IPv6Address, port: int) -> bool:
    return any(not isinstance(it.host, str) and address in it.host for it in _entries(port))


def require_listed(server: Server) -> None:
    host, port = server
    try:
        is_listed = _is_in_a_listed_range(ip_address(host), port)
    except ValueError:
        names = [entry.host for entry in _entries(port) if isinstance(entry.host, str)]
        is_listed = any(host.endswith(it[1:]) if it[0] == "*" else host == it for it in names)
    if not is_listed:
        text = _("%s is not among the hosts that the operator allows in INDEXADMIN_GATEWAY_HOSTS.")
        raise TransferFailed(text % str(server), field="address")


def may_lead_to(text: str, port: int) -> bool:
    """Whoever owns a listed name can point it anywhere, so a private address must be listed too."""
    address = ip_address(text)
    if isinstance(address, IPv6Address):
        address = address.ipv4_mapped or address.sixtofour or address
    is_public = address.is_global and not (address.is_multicast or address.is_reserved)
    return is_public or _is_in_a_listed_range(address, port)


def _dial(server: Server) -> socket.socket:
    """The name is resolved once, so the address that was checked is the one that is dialled."""
    require_listed(server)
    try:
        found = [str(it[4][0]) for it in socket.getaddrinfo(*server, type=socket.SOCK_STREAM)]
    except OSError:
        raise TransferFailed(_("The name %s cannot be resolved.") % server.host) from None
    allowed = [address for address in found if may_lead_to(address, server.port)]
    if not allowed:
        text = _(
            "%(host)s leads to %(address)s, a private address that the operator has not listed "
            "in INDEXADMIN_GATEWAY_HOSTS."
        )
        raise TransferFailed(text % {"host": server.host, "address": found[0]})
    for address in allowed[:_MOST_ADDRESSES]:
        try:
            return socket.create_connection((address, server.port), CONNECT_SECONDS)
        except OSError as error:
            cause = cause_of(error)
    text = _("%(server)s cannot be reached: %(cause)s.")
    raise TransferFailed(text % {"server": server, "cause": cause})


def cause_of(error: Exception) -> str:
    """The system's words or the error's class. A server's own words could repeat a secret."""
    if isinstance(error, TimeoutError):
        return _("no answer in time")
    return (error.strerror if isinstance(error, ConnectionError) else "") or type(error).__name__


@contextmanager
def connected(server: Server) -> Iterator[socket.socket]:
    """A connection that is cut once its time is up, however slowly the server drips its answer."""
    expired = threading.Event()
    too_slow = _("%(server)s took over %(seconds)s seconds.")
    too_slow %= {"server": server, "seconds": CONNECTION_SECONDS}
    # TLS takes over the socket that it wraps, so the timer needs a handle of its own.
    with _dial(server) as link, link.dup() as handle:

        def cut() -> None:
            expired.set()
            with suppress(OSError):
                handle.shutdown(socket.SHUT_RDWR)

        link.settimeout(SILENCE_SECONDS)
        timer = threading.Timer(CONNECTION_SECONDS, cut)
        timer.daemon = True
        timer.start()
        try:
            yield link
        except TransferFailed:
            if not expired.is_set():
                raise
        finally:
            timer.cancel()
    if expired.is_set():  # what was read may only seem to have ended
        raise TransferFailed(too_slow)
