"""The folder that `History.write` leaves, run by py-beacon-kit: `beacon.py FOLDER LEVELS.npy`."""

import logging
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
from beacon.data import DataFetcher, MarketData, ReferenceData
from beacon.index import IndexCalculator, IndexDefinition, MarketCapWeighted
from beacon.index.methodology import EligibilityRuleBase

logging.getLogger("beacon").setLevel(logging.ERROR)
folder = Path(sys.argv[1])
rules = tomllib.loads((folder / "largest.toml").read_text())
index = pd.read_csv(folder / "indices.csv").iloc[0]
listed = pd.read_csv(folder / "securities.csv").merge(pd.read_csv(folder / "updates.csv"))
listed = listed.set_index("code")
prices = pd.read_csv(folder / "prices.csv", parse_dates=["date"], engine="pyarrow")
prices["date"] = prices["date"].astype("datetime64[ns]")
prices["shares"] = prices["code"].map(listed["shares"])
full_values = prices.pivot(index="date", columns="code", values="close") * listed["shares"]


class Largest(EligibilityRuleBase):
    """It has no rule that ranks, so it is lent one. A cut-off is the month before's last close."""

    def prepare(self, _assets, day, *_, **__):
        cut_off = max(day.replace(day=1) - pd.Timedelta(days=1), full_values.index[0])
        values = full_values.loc[:cut_off].iloc[-1]
        self.largest = set(values.nlargest(rules["selection"]["size"]).index)

    def is_eligible(self, asset, *_, **__):
        return asset.asset_id in self.largest


market = {
    "IDENTIFIER": prices["code"],
    "DATE": prices["date"],
    "CLOSE": prices["close"],
    "SHARES_OUTSTANDING": prices["shares"],
    "FREE_FLOAT": prices["code"].map(listed["free_float_pct"] / 100),
}
reference = {
    "IDENTIFIER": listed.index,
    "NAME": listed["name"],
    "CURRENCY": listed["currency"],
    "EXCHANGE": listed["exchange"],
    "DATE_FROM": "2000-01-01",
}
data = DataFetcher(
    MarketData.from_dataframe(pd.DataFrame(market)),
    ReferenceData.from_dataframe(pd.DataFrame(reference).reset_index(drop=True)),
)
definition = IndexDefinition(
    index_id=index["code"],
    index_name=index["name"],
    base_date=index["base_date"],
    base_value=float(index["base_value"]),
    currency=index["currency"],
    eligibility_rules=[Largest("Largest")],
    weighting_scheme=MarketCapWeighted(use_free_float=True),
    rebalancing_frequency="SEMI-ANNUAL",
    rebalance_day_rule="THIRD_FRIDAY",
    calendar=rules["calculation"]["exchanges"][0],
    universe_identifiers=list(listed.index),
    max_constituent_weight=rules["capping"]["limit_pct"] / 100,
)
result = IndexCalculator(definition, data).run(end_date=str(full_values.index[-1].date()))
np.save(sys.argv[2], result.index_levels.to_numpy())
