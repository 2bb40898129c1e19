from indexadmin.securities.operations.actions import record_actions
from indexadmin.securities.operations.batches import Hold, Recording, Tally
from indexadmin.securities.operations.calendars import edit_exchange, ensure_exchange
from indexadmin.securities.operations.entries import add_exchange, set_closure
from indexadmin.securities.operations.facts import add_securities, record_facts
from indexadmin.securities.operations.free_floats import receive_document, record_checks
from indexadmin.securities.operations.lists import record_lists
from indexadmin.securities.operations.prices import record_prices
from indexadmin.securities.operations.recording import (
    keep_up_to_date,
    record_closures,
    record_holdings,
    record_judgements,
    record_rates,
    record_rows,
    record_thresholds,
    record_withholding,
    recording,
)
from indexadmin.securities.operations.submissions import confirm, rehearse, reject, submit, withdraw

__all__ = [
    "Hold",
    "Recording",
    "Tally",
    "add_exchange",
    "add_securities",
    "confirm",
    "edit_exchange",
    "ensure_exchange",
    "keep_up_to_date",
    "receive_document",
    "record_actions",
    "record_checks",
    "record_closures",
    "record_facts",
    "record_holdings",
    "record_judgements",
    "record_lists",
    "record_prices",
    "record_rates",
    "record_rows",
    "record_thresholds",
    "record_withholding",
    "recording",
    "rehearse",
    "reject",
    "set_closure",
    "submit",
    "withdraw",
]
