"""The links and the forms of a page, as a browser would find them."""

from dataclasses import dataclass, field
from html.parser import HTMLParser

_KINDS = {
    **dict.fromkeys(["select", "radio"], "choice"),
    **dict.fromkeys(["input", "textarea", "search", "email", "password"], "text"),
    "button": "submit",
}


@dataclass
class Form:
    method: str
    action: str
    values: dict = field(default_factory=dict)  # as shown, with the first of each set of choices
    kinds: dict = field(default_factory=dict)  # date, number, text, hidden, choice, submit...
    needed: list = field(default_factory=list)


class Markup(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.links, self.forms = [], []
        self._form = self._open = self._previous = None
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self._read(tag, dict(attributes))
        self._previous = tag

    def _read(self, tag, given):
        name, value = given.get("name"), given.get("value") or ""
        if tag == "a":
            self.links.append(given.get("href") or "")
        elif tag == "form":
            self._form = Form(given.get("method", "get").lower(), given.get("action") or "")
            self.forms.append(self._form)
        elif not self._form or name == "csrfmiddlewaretoken":
            return
        elif tag == "option" and self._open:
            is_blank = self._open in self._form.needed and not self._form.values[self._open]
            if "selected" in given or is_blank or self._previous == "select":
                self._form.values[self._open] = value
        elif name and "disabled" not in given and tag in ("input", "select", "textarea", "button"):
            kind = "number" if "inputmode" in given else given.get("type", tag)
            kind = _KINDS.get(kind, kind)
            self._form.kinds.setdefault(name, kind)
            if "required" in given:
                self._form.needed.append(name)
            if "checked" in given and kind == "choice":
                self._form.values[name] = value
            elif kind != "checkbox" or "checked" in given or "required" in given:
                self._form.values.setdefault(name, value or ("on" if kind == "checkbox" else ""))
            self._open = name if tag in ("select", "textarea") else None

    def handle_data(self, text):
        if self._open and self.lasttag == "textarea":
            self._form.values[self._open] += text

    def handle_endtag(self, tag):
        self._open = None if tag in ("select", "textarea") else self._open
        self._form = None if tag == "form" else self._form
