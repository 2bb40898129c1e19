from django.urls import include, path
from django.utils.translation import gettext_lazy as _

from indexadmin.web.indices import (
    backtests,
    calculating,
    comparison,
    defining,
    life,
    pages,
    setting_up,
)
from indexadmin.web.navigation import Link, Section
from indexadmin.web.public.days import DAY

app_name = "indices"
_of_one = [
    path("", pages.detail, name="detail"),
    path("edit/", defining.edit, name="edit"),
    path("parallel/", life.start_parallel, name="start_parallel"),
    path("wipe/", life.wipe, name="wipe"),
    path("discard/", life.discard, name="discard"),
    path("launch/", life.launch, name="launch"),
    path("launch/withdraw/", life.withdraw_launch, name="withdraw_launch"),
    path("cease/", life.cease, name="cease"),
    path("comparison/", comparison.comparison, name="comparison"),
    path(f"breaks/{DAY}/", comparison.one_break, name="break"),
    path("calculate/", calculating.calculate, name="calculate"),
    path("rules/", pages.rules, name="rules"),
    path("rules/change/", defining.change_rules, name="change_rules"),
    path("rules/<int:pk>.toml", pages.rulebook_file, name="rulebook_file"),
    path("baskets/", pages.baskets, name="baskets"),
    path("baskets/<slug:day>/", pages.basket, name="basket"),
    path("divisors/", pages.divisors, name="divisors"),
    path("backtest/", backtests.start, name="backtest"),
    path("backtest/<int:pk>/", backtests.result, name="backtest_result"),
]
urlpatterns = [
    path("manage/indices/", pages.index_list, name="list"),
    path("manage/indices/-/new/", defining.create, name="create"),  # no code starts with a hyphen
    path("manage/indices/-/move-in/", life.move_in, name="move_in"),
    path("manage/indices/<slug:code>/", include(_of_one)),
    path("proposals/<int:pk>/backtest/", backtests.rule_trial, name="rule_trial"),
]
navigation = [Link(_("Manage indices"), "indices:list", Section.INDICES, order=10)]
tasks = [setting_up.first_steps, setting_up.unfinished, life.launches_to_confirm]
