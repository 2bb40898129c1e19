"""Subscribers, and the log of what each was sent."""

from collections.abc import Iterator
from typing import Any

import django_filters
from django import forms
from django.contrib import messages
from django.db.models import Count, Max, Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.accounts.roles import has_role
from indexadmin.gateway import queries
from indexadmin.gateway.models import CONTENTS, Delivery, Subscriber
from indexadmin.gateway.operations import subscribers as operations
from indexadmin.trail.actors import Actor
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.forms import ReasonForm, form_page, posted
from indexadmin.web.gateway.forms import DaysForm, SubscriberForm
from indexadmin.web.tables import Column, Table
from indexadmin.web.tags import tag
from indexadmin.web.tasks import Task

State = Delivery.State


class DeliveryFilters(django_filters.FilterSet):  # type: ignore[misc]
    state = django_filters.ChoiceFilter(
        label=gettext_lazy("State"), choices=State.choices, empty_label=gettext_lazy("Any")
    )


@access(BACK_OFFICE)
def subscriber_list(request: Request) -> HttpResponse:
    subscribers = Subscriber.objects.annotate(
        waiting=Count("deliveries", filter=Q(deliveries__state=State.WAITING)),
        last_sent=Max("deliveries__finished_at", filter=Q(deliveries__state=State.SENT)),
    )
    columns = [
        Column("name", _("Name"), link=Subscriber.get_absolute_url),
        Column("channel", _("By"), value=lambda it: str(it.channel.label), wide=True),
        Column("address", _("Address"), on_page=False),
        Column("indices", _("Indices"), value=lambda it: ", ".join(it.indices), wide=True),
        Column("last_sent", _("Last sent"), formats.moment, wide=True),
        Column("waiting", _("Waiting"), formats.number),
        Column("is_active", _("Active")),
    ]
    table = Table(
        request,
        subscribers,
        columns,
        name="subscribers",
        caption=_("Subscribers"),
        sort="name",
        empty=_("There are no subscribers."),
    )
    return table.respond("gateway/subscribers.html")


def _log(request: Request, deliveries: QuerySet[Delivery], *, names_subscribers: bool) -> Table:
    def again_url(delivery: Delivery) -> str | None:
        may = request.user.is_administrator and delivery.subscriber.is_active
        return reverse("gateway:send_again", args=[delivery.pk]) if may else None

    def again(delivery: Delivery) -> str:
        label = _("Try now") if delivery.state == State.WAITING else _("Send again")
        return label if again_url(delivery) else ""

    columns = [
        Column("name", _("File")),
        Column(
            "subscriber__name",
            _("Subscriber"),
            link=lambda it: it.subscriber.get_absolute_url(),
            on_page=names_subscribers,
        ),
        Column("index_code", _("Index"), on_page=False),
        Column("version", _("Version"), on_page=False),
        Column("queued_at", _("Queued"), formats.moment, on_page=False),
        Column("state", _("State"), cell=lambda it: tag(it.state, it.get_state_display())),
        Column("finished_at", _("Ended"), formats.moment, wide=True),
        Column("attempts", _("Attempts"), formats.number, wide=True),
        Column("retry_at", _("Next attempt"), formats.moment, wide=True),
        Column("error", _("Last error"), wide=True),
        Column("address", _("Address"), on_page=False),
        Column("sha256", "SHA-256", on_page=False),
        Column("is_requested", _("Sent on request"), on_page=False),
        Column(
            "actions",
            _("Action"),
            cell=again,
            link=again_url,
            in_export=False,
            on_page=request.user.is_administrator,
        ),
    ]
    return Table(
        request,
        deliveries,
        columns,
        name="deliveries",
        caption=_("Deliveries"),
        search=["name", "subscriber__name"],
        filterset=DeliveryFilters,
        empty=_("There has been no delivery yet."),
    )


@access(BACK_OFFICE)
def delivery_list(request: Request) -> HttpResponse:
    table = _log(request, queries.deliveries(), names_subscribers=True)
    return table.respond("gateway/subscribers.html", title=_("Subscribers"))


@access(BACK_OFFICE)
def subscriber_detail(request: Request, pk: int) -> HttpResponse:
    subscriber = get_object_or_404(Subscriber, pk=pk)
    own = queries.deliveries().filter(subscriber=subscriber)
    return _log(request, own, names_subscribers=False).respond(
        "gateway/subscriber.html",
        title=subscriber.name,
        caption=_("Subscriber"),
        subscriber=subscriber,
        contents=[label for name, label in CONTENTS if name in subscriber.contents],
        failing=own.filter(state=State.WAITING).exclude(error="").first(),
    )


def _onward(request: Request, subscriber: Subscriber, secret: str) -> Subscriber | HttpResponse:
    """By way of a page that shows a new signing secret, if there is one."""
    if not secret:
        return subscriber
    context = {"caption": subscriber.name, "title": _("The webhook's signing secret")}
    context |= {"secret": secret, "onward": subscriber.get_absolute_url()}
    response = render(request, "gateway/secret.html", context)
    response["Cache-Control"] = "no-store"
    return response


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def add_subscriber(request: Request) -> HttpResponse:
    return form_page(
        request,
        SubscriberForm(*posted(request)),
        lambda data: _onward(request, *operations.add_subscriber(request.actor, **data)),
        title=_("Add a subscriber"),
        lead=_("It is sent what is published from now on."),
        button=_("Add the subscriber"),
        cancel=reverse("gateway:subscribers"),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def edit_subscriber(request: Request, pk: int) -> HttpResponse:
    subscriber = get_object_or_404(Subscriber, pk=pk)

    def save(data: dict[str, Any]) -> Subscriber | HttpResponse:
        saved = operations.change_subscriber(request.actor, subscriber=subscriber, **data)
        return _onward(request, *saved)

    return form_page(
        request,
        SubscriberForm(*posted(request), record=subscriber),
        save,
        caption=subscriber.name,
        title=_("Change or stop the subscriber"),
        lead=_("Waiting deliveries that it no longer gets are cancelled."),
        button=_("Save"),
        done=_("The subscriber is saved."),
        cancel=subscriber.get_absolute_url(),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def renew_secret(request: Request, pk: int) -> HttpResponse:
    subscriber = get_object_or_404(Subscriber, pk=pk)

    def save(data: dict[str, Any]) -> Subscriber | HttpResponse:
        secret = operations.renew_signing_secret(request.actor, subscriber=subscriber, **data)
        return _onward(request, subscriber, secret)

    return form_page(
        request,
        ReasonForm(*posted(request)),
        save,
        caption=subscriber.name,
        title=_("Make a new signing secret"),
        warning=_("The old one stops at once. Deliveries are retried until it has the new one."),
        button=_("Make a new secret"),
        cancel=subscriber.get_absolute_url(),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def send_days(request: Request, pk: int) -> HttpResponse:
    subscriber = get_object_or_404(Subscriber, pk=pk)

    def save(data: dict[str, Any]) -> None:
        count = len(operations.send_days(request.actor, subscriber=subscriber, **data))
        text = ngettext("%d file is on its way.", "%d files are on their way.", count)
        messages.success(request, text % count)

    return form_page(
        request,
        DaysForm(*posted(request)),
        save,
        caption=subscriber.name,
        title=_("Send past files"),
        lead=_("It gets the current version of each of its files for these days."),
        button=_("Send the files"),
        then=subscriber.get_absolute_url(),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def send_again(request: Request, pk: int) -> HttpResponse:
    delivery = get_object_or_404(queries.deliveries(), pk=pk)
    return form_page(
        request,
        forms.Form(*posted(request)),
        lambda _data: operations.send_again(request.actor, delivery=delivery),
        caption=delivery.subscriber.name,
        title=_("Send %s") % delivery.name,
        lead=_("This very version goes to %s.") % delivery.subscriber.address,
        button=_("Send it"),
        done=_("It is on its way."),
        then=delivery.subscriber.get_absolute_url(),
    )


def failed_deliveries(actor: Actor) -> Iterator[Task]:
    if has_role(actor, ADMINISTRATOR) and (count := queries.given_up(actor.now).count()):
        title = ngettext(
            "Look at %d delivery that was given up",
            "Look at %d deliveries that were given up",
            count,
        )
        yield Task(title % count, reverse("gateway:deliveries") + "?state=failed")
