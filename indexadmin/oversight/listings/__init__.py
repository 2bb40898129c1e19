"""The record of a period as plain tables, shared by the report, the registers and the pack."""

from indexadmin.oversight.listings.decisions import CHANGES, REVIEWS, VOTES
from indexadmin.oversight.listings.listing import Listing, Period
from indexadmin.oversight.listings.registers import COMPLAINTS, CONFLICTS, EXCEPTIONS
from indexadmin.oversight.listings.values import CORRECTIONS, DISREGARDED, SPELLS

ALL = (REVIEWS, VOTES, CHANGES, EXCEPTIONS, DISREGARDED, SPELLS, CORRECTIONS, CONFLICTS, COMPLAINTS)

__all__ = ["ALL", "COMPLAINTS", "CONFLICTS", "EXCEPTIONS", "Listing", "Period"]
