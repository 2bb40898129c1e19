from django.urls import path
from django.utils.translation import gettext_lazy as _

from indexadmin.web.navigation import Link, Section
from indexadmin.web.securities import (
    actions,
    calendars,
    confirmations,
    entries,
    exchanges,
    free_floats,
    holdings,
    ledgers,
    listings,
    workbench,
)

app_name = "securities"
urlpatterns = [
    path("securities/", listings.security_list, name="list"),
    path("securities/new/", listings.add_security, name="add"),
    path("securities/<int:pk>/", listings.security_detail, name="detail"),
    path("securities/<int:pk>/facts/", listings.edit_facts, name="edit_facts"),
    path("securities/<int:pk>/free-float/", free_floats.edit_free_float, name="free_float"),
    path("free-floats/", workbench.workbench, name="free_floats"),
    path("securities/<int:pk>/weightings/", workbench.weightings, name="weightings"),
    path("securities/<int:pk>/holdings/", holdings.register, name="register"),
    path("holdings/", holdings.holding_list, name="holdings"),
    path("holdings/new/", holdings.add, name="add_holding"),
    path("holdings/<int:pk>/edit/", holdings.edit, name="edit_holding"),
    path("holdings/<int:pk>/cancel/", entries.cancel, {"kind": "holding"}, name="cancel_holding"),
    path("thresholds/", holdings.threshold_list, name="thresholds"),
    path("facts/<int:pk>/cancel/", entries.cancel, {"kind": "fact"}, name="cancel_fact"),
    path("corporate-actions/", actions.action_list, name="actions"),
    path("corporate-actions/new/", entries.add, {"kind": "action"}, name="add_action"),
    path("corporate-actions/<int:pk>/edit/", entries.edit, {"kind": "action"}, name="edit_action"),
    path("corporate-actions/<int:pk>/cancel/", actions.cancel_action, name="cancel_action"),
    path("corporate-actions/<int:pk>/withdraw/", actions.withdraw, name="withdraw_dividend"),
    path("prices/", ledgers.price_list, name="prices"),
    path("rates/", ledgers.rate_list, name="rates"),
    path("withholdings/", ledgers.withholding_list, name="withholdings"),
    path("lists/", ledgers.list_entries, name="lists"),
    path("judgements/", ledgers.judgement_list, name="judgements"),
    path("confirmations/", confirmations.queue, name="confirmations"),
    path("confirmations/<int:pk>/", confirmations.submission_detail, name="submission"),
    path("exchanges/", exchanges.exchange_list, name="exchanges"),
    path("exchanges/new/", exchanges.add, name="add_exchange"),
    path("exchanges/<slug:mic>/", exchanges.exchange_detail, name="exchange"),
    path("exchanges/<slug:mic>/edit/", exchanges.edit, name="edit_exchange"),
    path("exchanges/<slug:mic>/day/", exchanges.change_day, name="change_day"),
    path("exchanges/<slug:mic>/<int:year>/confirm/", calendars.confirm, name="confirm_calendar"),
]
for kind in ("price", "rate", "withholding", "threshold", "list", "judgement"):
    urlpatterns += [
        path(f"{kind}s/new/", entries.add, {"kind": kind}, name=f"add_{kind}"),
        path(f"{kind}s/<int:pk>/edit/", entries.edit, {"kind": kind}, name=f"edit_{kind}"),
        path(f"{kind}s/<int:pk>/cancel/", entries.cancel, {"kind": kind}, name=f"cancel_{kind}"),
    ]

navigation = [
    Link(_("Confirmations"), "securities:confirmations", Section.WORK, order=30),
    Link(_("Securities"), "securities:list", Section.MARKET, order=10),
    Link(_("Free floats"), "securities:free_floats", Section.MARKET, order=15),
    Link(_("Corporate actions"), "securities:actions", Section.MARKET, order=20),
    Link(_("Prices"), "securities:prices", Section.MARKET, order=25),
    Link(_("Exchange rates"), "securities:rates", Section.MARKET, order=30),
    Link(_("Withholding tax"), "securities:withholdings", Section.MARKET, order=32),
    Link(_("Judgements"), "securities:judgements", Section.MARKET, order=35),
    Link(_("Outside lists"), "securities:lists", Section.MARKET, order=40),
    Link(_("Exchanges"), "securities:exchanges", Section.MARKET, order=45),
]
tasks = [
    calendars.calendars_to_confirm,
    confirmations.awaiting_confirmation,
    holdings.lock_ins_ending,
]
search = ["securities:list"]
