"""The menus, assembled from the `navigation` list in each area's urls.py."""

from dataclasses import dataclass
from enum import Enum
from functools import cache, cached_property
from importlib import import_module
from typing import Any, NamedTuple

from django.conf import settings
from django.http import HttpRequest
from django.urls import resolve, reverse
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from indexadmin.accounts.audience import SIGNED_IN, Gate
from indexadmin.accounts.roles import Role, roles_of
from indexadmin.areas import AREAS
from indexadmin.indices.visibility import previewed
from indexadmin.trail.actors import Actor
from indexadmin.web.access import visitor


class Section(Enum):
    """PUBLIC is the bar across the top. The rest make the staff's side menu, in this order.

    WORK is always in view, so it is kept for what is done every day. The others fold away.
    """

    PUBLIC = _("Public pages")
    WORK = _("Daily work")
    INDICES = _("Indices")
    MARKET = _("Market data")
    OVERSIGHT = _("Oversight")
    SETTINGS = _("Settings and service")


@dataclass(frozen=True)
class Link:
    """A menu entry. It is shown to those whom its view admits."""

    label: StrOrPromise
    url_name: str
    section: Section
    order: int = 50


class MenuItem(NamedTuple):
    label: StrOrPromise
    url: str
    current: bool


class MenuGroup(NamedTuple):
    label: StrOrPromise
    entries: list[MenuItem]
    is_open: bool


SHORT_MENU = 14  # entries; so few fit on a screen, and are not folded


def contributions(name: str) -> list[Any]:
    """The items of every area's list of this name."""
    modules = (import_module(f"indexadmin.web.{area}.urls") for area in AREAS)
    return [item for module in modules for item in getattr(module, name, ())]


@cache
def _target(url_name: str) -> tuple[str, Gate]:
    url = reverse(url_name)
    return url, vars(resolve(url).func)["access"].get


@cache
def _links() -> list[Link]:
    home = Link(_("Your tasks"), "tasks", Section.WORK, order=0)
    return sorted([home, *contributions("navigation")], key=lambda link: link.order)


class Frame:
    """What base.html shows around a page. For the public it makes no query."""

    def __init__(self, request: HttpRequest) -> None:
        self.request = request
        self.demo = settings.DEMO

    @cached_property
    def actor(self) -> Actor | None:
        return visitor(self.request)

    @cached_property
    def roles(self) -> list[Role]:
        return sorted(roles_of(self.actor)) if self.actor else []

    @property
    def is_administrator(self) -> bool:
        return Role.ADMINISTRATOR in self.roles

    @property
    def is_auditor(self) -> bool:
        return Role.AUDITOR in self.roles

    @cached_property
    def previewed(self) -> list[str]:
        """On a public page, the codes of the indices that show only because of who is reading."""
        own = previewed()
        return [] if own is None else [it.code for it in own.filter(is_parallel=True)]

    @property
    def public_menu(self) -> list[MenuItem]:
        return self._menus.get(Section.PUBLIC, [])

    @property
    def staff_menu(self) -> list[MenuGroup]:
        """A group starts open if it is this visitor's daily work, or has the present page."""
        menus = {it: self._menus[it] for it in Section if it in self._menus}
        menus.pop(Section.PUBLIC, None)
        daily = {Section.WORK, Section.OVERSIGHT} if self.is_auditor else {Section.WORK}
        is_short = sum(map(len, menus.values())) <= SHORT_MENU
        return [
            MenuGroup(
                section.value,
                entries,
                is_open=is_short or section in daily or any(it.current for it in entries),
            )
            for section, entries in menus.items()
        ]

    @property
    def search_url(self) -> str:
        """The first of the areas' `search` pages that this visitor may use."""
        return next((_target(name)[0] for name in contributions("search") if self._may(name)), "")

    def _may(self, url_name: str) -> bool:
        gate = _target(url_name)[1]
        if gate.is_public or self.actor is None:
            return gate.is_public
        return SIGNED_IN in gate.audience or any(role in self.roles for role in gate.roles)

    @cached_property
    def _menus(self) -> dict[Section, list[MenuItem]]:
        path = self.request.path
        shown = [(link, _target(link.url_name)[0]) for link in _links() if self._may(link.url_name)]
        above = [
            url for _link, url in shown if url == path or (url != "/" and path.startswith(url))
        ]
        current = max(above, key=len, default=None)
        menus: dict[Section, list[MenuItem]] = {}
        for link, url in shown:
            menus.setdefault(link.section, []).append(MenuItem(link.label, url, url == current))
        return menus


def frame(request: HttpRequest) -> dict[str, Frame]:
    return {"frame": Frame(request)}
