"""What a delivery carries: a file, and what a webhook or a mail says about it."""

import hashlib
import json
from base64 import b64encode
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext as _

from indexadmin.gateway.models import Delivery
from indexadmin.publications.models import IssuedFile
from indexadmin.publications.queries import records
from indexadmin.reviews.models import Announcement
from indexadmin.trail.models import ExactJSONEncoder

_ANNOUNCED = (
    *("number", "revision", "kind", "title", "body", "changes", "effective_date"),
    *("is_withdrawn", "superseded_by", "amendment_note", "published_at", "updated_at"),
    *("title_el", "body_el", "amendment_note_el"),
)


@dataclass(frozen=True)
class Parcel:
    name: str
    content: bytes
    facts: dict[str, Any]
    subject: str
    text: str

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    def as_webhook(self) -> bytes:
        encoded = b64encode(self.content).decode()
        file = {"name": self.name, "sha256": self.sha256, "content_base64": encoded}
        return _json(self.facts | file)


def name_of(item: IssuedFile | Announcement, file_format: str) -> str:
    """Each version has a name of its own, so that none overwrites another."""
    if isinstance(item, Announcement):
        return f"announcement-{item.number}-r{item.revision}.json"
    return f"{item}.{file_format if item.index else 'pdf'}"


def parcel_of(delivery: Delivery) -> Parcel | None:
    """Only its subject and text, which are for a mail, are in the subscriber's language."""
    with translation.override(delivery.subscriber.language):
        return _public_parcel(delivery)


def _public_parcel(delivery: Delivery) -> Parcel | None:
    """Read as the public site reads it, so None for whatever is not public."""
    if delivery.file_id:
        file = records.issued_files().defer(None).filter(pk=delivery.file_id).first()
        return _of_file(file, delivery.name) if file else None
    announcement = records.revisions().filter(pk=delivery.announcement_id or 0).first()
    return _of_announcement(announcement, delivery.name) if announcement else None


def _json(value: object) -> bytes:
    return json.dumps(value, cls=ExactJSONEncoder, ensure_ascii=False).encode()


def _of_file(file: IssuedFile, name: str) -> Parcel:
    suffix, code = name.rpartition(".")[2], file.index.code if file.index else None
    url = settings.SITE_URL + file.urls[suffix]
    facts: dict[str, Any] = {"type": "file", "index": code, "kind": file.kind, "date": file.day}
    facts |= {"version": file.version, "reason": file.reason, "url": url}
    title = " ".join(filter(None, (code, file.get_kind_display())))
    names = {"file": title, "day": file.day, "version": file.version}
    if file.reason == IssuedFile.Reason.FIRST:
        subject, text = _("%(file)s, %(day)s"), _("The file is attached.")
    else:
        is_restated = file.reason == IssuedFile.Reason.RESTATED
        subject = (
            _("Restated: %(file)s, %(day)s, version %(version)s")
            if is_restated
            else _("Updated: %(file)s, %(day)s, version %(version)s")
        )
        text = _("The file is attached. It replaces the earlier versions for that day.")
    content = file.workbook if suffix == "xlsx" else file.content
    return Parcel(name, bytes(content or b""), facts, subject % names, f"{text}\n\n{url}\n")


def _of_announcement(it: Announcement, name: str) -> Parcel:
    code = it.index.code if it.index else None
    url = settings.SITE_URL + reverse("public:revision", args=[it.number, it.revision])
    content = _json({"index": code, **{field: getattr(it, field) for field in _ANNOUNCED}})
    facts = {"type": "announcement", "index": code, "kind": it.kind, "number": it.number}
    facts |= {"version": it.revision, "url": url}
    heading = it.ending or (_("Amended") if it.revision > 1 else "")
    text = "\n\n".join(filter(None, (it.local_note, it.local_body, url)))
    subject = ": ".join(filter(None, (heading, it.local_title)))
    return Parcel(name, content, facts, subject, f"{text}\n")
