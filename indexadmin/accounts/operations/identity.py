import hashlib
from typing import Any

from django.utils.translation import gettext as _

from indexadmin.accounts.colours import read_colour
from indexadmin.accounts.logos import redrawn
from indexadmin.accounts.models import Identity
from indexadmin.accounts.roles import Role, require
from indexadmin.errors import Refused
from indexadmin.trail.actors import Actor
from indexadmin.trail.locks import lock
from indexadmin.trail.operations import operation, require_reason
from indexadmin.trail.saving import amend

TEXTS = ("name", "name_el", "contact", "contact_el", "legal_notice", "legal_notice_el")


def change_identity(
    actor: Actor,
    *,
    reason: str,
    version: int | None = None,
    colour: str | None = None,
    logo: bytes | None = None,
    **texts: str,
) -> Identity:
    """Change the colour, the logo or any of the `TEXTS`. An empty value removes that part."""
    require(actor, Role.ADMINISTRATOR)
    require_reason(reason)
    if unknown := set(texts) - set(TEXTS):
        raise TypeError(f"An identity has no {', '.join(sorted(unknown))}.")
    changes: dict[str, Any] = {name: _plain(text) for name, text in texts.items()}
    if colour is not None:
        changes["colour"] = colour and read_colour(colour)
    if logo is not None:
        changes["logo"] = picture = logo and redrawn(logo)
        changes["logo_sha256"] = hashlib.sha256(picture).hexdigest() if picture else ""
    with operation(actor, "identity.changed", reason=reason):
        lock("identity")
        identity = Identity.objects.first() or Identity(pk=1)
        amend(identity, changes, version=version)
        for name in ("name", "contact", "legal_notice"):
            if getattr(identity, f"{name}_el") and not getattr(identity, name):
                raise Refused(_("A Greek version needs the English one too."), field=name)
    return identity


def _plain(text: str) -> str:
    """Lines of printable text, which a feed, a PDF and a mail can all hold."""
    lines = (" ".join(line.split()) for line in text.strip().splitlines())
    return "\n".join("".join(filter(str.isprintable, line)) for line in lines)
