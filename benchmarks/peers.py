"""The same index in floats. Each function lays out its data, and returns the call to be timed."""

import logging
from collections.abc import Callable

import numpy as np
import pandas as pd

from benchmarks.history import BASE_DATE, BASE_VALUE, CAP, CODE, CURRENCY, MIC, History

Calculation = Callable[[], np.ndarray]


def _periods(history: History) -> list[tuple[int, int, int]]:
    """The rows of a cut-off, of its implementation, and of the last close of that basket."""
    reviews = history.reviews()
    ends = [start for _, start in reviews[1:]] + [len(history.days) - 1]
    return [(*review, end) for review, end in zip(reviews, ends, strict=True)]


def with_numpy(history: History) -> Calculation:
    prices, periods = history.cents / 100, _periods(history)
    investable = history.shares * history.free_float_pct / 100

    def calculate() -> np.ndarray:
        levels = np.full(len(prices), float(BASE_VALUE))
        for cut_off, start, end in periods:
            held = np.argsort(-prices[cut_off] * history.shares)[: history.size]
            weights = prices[start, held] * investable[held]
            weights /= weights.sum()
            while weights.max() > CAP + 1e-15:
                capped = weights >= CAP
                weights[~capped] *= (1 - CAP * capped.sum()) / weights[~capped].sum()
                weights[capped] = CAP
            units = levels[start] * weights / prices[start, held]
            levels[start : end + 1] = prices[start : end + 1, held] @ units
        return levels

    return calculate


def with_ffn(history: History) -> Calculation:
    import ffn

    days = pd.DatetimeIndex(history.days)
    prices = pd.DataFrame(history.cents / 100, days, history.codes)
    shares = pd.Series(history.shares, history.codes)
    investable = shares * history.free_float_pct / 100
    periods = [days[list(rows)] for rows in _periods(history)]

    def calculate() -> np.ndarray:
        levels = pd.Series(float(BASE_VALUE), days)
        for cut_off, start, end in periods:
            held = (prices.loc[cut_off] * shares).nlargest(history.size).index
            values = prices.loc[start, held] * investable[held]
            weights = ffn.limit_weights(values / values.sum(), CAP)
            growth = ffn.rebase(prices.loc[start:end, held], levels[start])
            levels[start:end] = (growth * weights).sum(axis=1)
        return levels.to_numpy()

    return calculate


def with_beacon(history: History) -> Calculation:
    from beacon.data import DataFetcher, MarketData, ReferenceData
    from beacon.index import IndexCalculator, IndexDefinition, MarketCapWeighted
    from beacon.index.methodology import EligibilityRuleBase

    logging.getLogger("beacon").setLevel(logging.ERROR)
    days, codes = pd.DatetimeIndex(history.days), history.codes
    cut_offs = {days[start]: cut_off for cut_off, start in history.reviews()}

    class Largest(EligibilityRuleBase):
        """It has no rule that ranks, so it is lent one, at NumPy's speed."""

        def prepare(self, _assets, day, *_, **__):
            order = np.argsort(-history.cents[cut_offs[day]] * history.shares)
            self.largest = {codes[n] for n in order[: history.size]}

        def is_eligible(self, asset, *_, **__):
            return asset.asset_id in self.largest

    rows = {
        "IDENTIFIER": np.tile(codes, len(days)),
        "DATE": days.repeat(len(codes)),
        "CLOSE": history.cents.ravel() / 100,
        "SHARES_OUTSTANDING": np.tile(history.shares, len(days)),
        "FREE_FLOAT": np.tile(history.free_float_pct / 100, len(days)),
    }
    listed = {"CURRENCY": CURRENCY, "EXCHANGE": MIC, "DATE_FROM": "2000-01-01"}
    data = DataFetcher(
        MarketData.from_dataframe(pd.DataFrame(rows)),
        ReferenceData.from_dataframe(pd.DataFrame({"IDENTIFIER": codes, "NAME": codes, **listed})),
    )
    definition = IndexDefinition(
        index_id=CODE,
        index_name=CODE,
        base_date=str(BASE_DATE),
        base_value=BASE_VALUE,
        currency=CURRENCY,
        eligibility_rules=[Largest("Largest")],
        weighting_scheme=MarketCapWeighted(use_free_float=True),
        rebalancing_frequency="SEMI-ANNUAL",
        rebalance_day_rule="THIRD_FRIDAY",
        calendar=MIC,
        universe_identifiers=codes,
        max_constituent_weight=CAP,
    )

    def calculate() -> np.ndarray:
        result = IndexCalculator(definition, data).run(end_date=str(history.days[-1]))
        return result.index_levels.to_numpy()

    return calculate
