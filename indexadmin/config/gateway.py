"""The operator's lists of the hosts and folders that sources and subscribers may use."""

import re
from contextlib import suppress
from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path
from typing import NamedTuple

from indexadmin.config.environment import DEMO, env
from indexadmin.embedded.store import StackError

_ENTRY = re.compile(r"(?:\[(?P<bracketed>.+)\]|(?P<plain>[^:]+))(?::(?P<port>\d{1,5}))?")
_NAME = re.compile(r"(\*\.)?([a-z0-9_-]+\.)*[a-z][a-z0-9_-]*")


class AllowedHost(NamedTuple):
    """A name, a pattern such as `*.example.org`, or a range of addresses. No port means any."""

    host: str | IPv4Network | IPv6Network
    port: int | None


def parse_hosts(text: str) -> list[AllowedHost]:
    return [_allowed_host(entry) for entry in text.lower().replace(",", " ").split()]


def _allowed_host(entry: str) -> AllowedHost:
    match = _ENTRY.fullmatch(entry)
    host = (match["bracketed"] or match["plain"]) if match else entry
    port = int(match["port"]) if match and match["port"] else None
    with suppress(ValueError):
        return AllowedHost(ip_network(host), port)
    if not _NAME.fullmatch(host):
        raise StackError(
            f"INDEXADMIN_GATEWAY_HOSTS has {entry!r}. Give names, addresses or ranges, such as "
            "sftp.example.org:22, *.example.org or 10.1.0.0/16."
        )
    return AllowedHost(host, port)


def parse_folders(text: str) -> list[Path]:
    folders = [Path(entry.strip()) for entry in text.split(",") if entry.strip()]
    if not all(folder.is_absolute() for folder in folders):
        raise StackError("INDEXADMIN_GATEWAY_FOLDERS must hold whole paths, such as /srv/incoming.")
    return folders


def _given(name: str) -> str:
    """Nothing in the demo, whose fictional data must never reach a real server."""
    return "" if DEMO else str(env.str(f"INDEXADMIN_GATEWAY_{name}", default=""))


HOSTS = parse_hosts(_given("HOSTS"))
FOLDERS = parse_folders(_given("FOLDERS"))
CA_FILE = _given("CA_FILE")
