"""What sources and subscribers share: an address that is allowed, and a secret that stays one."""

import re
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.utils.translation import gettext as _

from indexadmin.errors import Conflict, Refused
from indexadmin.gateway import vault
from indexadmin.gateway.models import Channel, Endpoint
from indexadmin.gateway.transports import TransferFailed, folder, network
from indexadmin.gateway.transports.https import PLACEHOLDER
from indexadmin.gateway.transports.network import Server

_SECRET_PARAMETER = re.compile(r"(key|token|secret|password|passwd|pwd|sig|signature|auth)$", re.I)
_PLACE = ("address", "username", "host_key")


def apply(endpoint: Endpoint, changes: dict[str, Any], *, version: int | None) -> set[str]:
    """Set the fields, unless the record has moved on from `version`. Gives those that changed."""
    if version is not None and version != endpoint.history_version:
        raise Conflict(_("Someone else changed this while you were editing. Open it again."))
    changed = {name for name, value in changes.items() if getattr(endpoint, name) != value}
    for name in changed:
        setattr(endpoint, name, changes[name])
    return changed


def recipient_of_secret(endpoint: Endpoint) -> tuple[object, ...]:
    """A stored secret is never offered to anyone but those for whom it was entered."""
    parts = re.match(r"[^/]*//[^/?#]*", endpoint.address.lower())
    return parts and parts[0], endpoint.username, endpoint.host_key, PLACEHOLDER in endpoint.address


def needs_checking(endpoint: Endpoint, changed: set[str]) -> bool:
    """One whose host the operator has struck off can still be stopped."""
    return endpoint.is_active or endpoint.pk is None or not changed.isdisjoint(_PLACE)


def check_place(endpoint: Endpoint) -> None:
    try:
        match endpoint.channel:
            case Channel.FOLDER:
                folder.require_listed(endpoint.address)
            case Channel.MAIL:
                _check_mailbox(endpoint.address)
            case Channel.SFTP | Channel.HTTPS:
                _check_url(endpoint)
    except TransferFailed as error:
        raise Refused(str(error), field=error.field) from None
    if endpoint.channel == Channel.SFTP:
        from indexadmin.gateway.transports import sftp  # paramiko is slow to import

        if not endpoint.username:
            raise Refused(_("SFTP needs a user name."), field="username")
        sftp.read_host_key(endpoint.host_key)
    elif endpoint.host_key:
        raise Refused(_("Only SFTP takes a host key."), field="host_key")


def _check_mailbox(address: str) -> None:
    try:
        validate_email(address)
    except ValidationError:
        text = _("Give an address that starts with sftp:// or https://, or one mail address.")
        raise Refused(text, field="address") from None


def _check_url(endpoint: Endpoint) -> None:
    """An address is shown on pages and kept on the trail, so it may hold no secret."""
    server, parts = Server.at(endpoint.address), urlsplit(endpoint.address)
    if "@" in parts.netloc:
        text = _("Leave the user name and the password out of the address. Each has its own field.")
        raise Refused(text, field="address")
    if endpoint.channel == Channel.SFTP and (parts.query or "\0" in unquote(parts.path)):
        raise Refused(_("An SFTP address names a server and a directory."), field="address")
    for name, value in parse_qsl(parts.query):
        if _SECRET_PARAMETER.search(name) and value != PLACEHOLDER:
            text = _(
                "“%s” looks like a secret, and an address is kept on the audit trail. In a "
                "source's address, write {secret} in its place. A webhook is signed instead."
            )
            raise Refused(text % name, field="address")
    network.require_listed(server)


def keep_secret(endpoint: Endpoint, secret: str, *, has_moved: bool) -> None:
    """Store a password, key or token. With none given, the stored one stays if it may."""
    if endpoint.channel in (Channel.FOLDER, Channel.MAIL):
        if secret or endpoint.username:
            raise Refused(_("This kind of address takes no user name or secret."), field="secret")
        endpoint.encrypted_secret = ""
        return
    is_sftp = endpoint.channel == Channel.SFTP
    if secret:
        if is_sftp:
            from indexadmin.gateway.transports import sftp

            sftp.private_key(secret)
        elif not secret.isprintable():
            raise Refused(_("A password or a token is one line."), field="secret")
        endpoint.encrypted_secret = vault.encrypt(secret)
    elif has_moved:
        if is_sftp or endpoint.username or PLACEHOLDER in endpoint.address:
            text = _("Enter the secret. A stored one is not used for another server or user.")
            raise Refused(text, field="secret")
        endpoint.encrypted_secret = ""
