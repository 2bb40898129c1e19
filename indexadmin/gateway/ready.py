"""The mappings that come with the product, and the source that each is for."""

from datetime import time
from typing import Any

from indexadmin.gateway.schedule import TARGET

ECB = "ECB reference rates"

# By kind and name. One becomes a saved mapping when a source first uses it.
MAPPINGS: dict[tuple[str, str], dict[str, Any]] = {
    ("fx", ECB): {"rates": "per-base", "values": {"base": "EUR"}, "decimal": "point"},
}

# The bank publishes at about 16:00 in Frankfurt.
ECB_SOURCE = {
    "name": "ECB",
    "address": "https://www.ecb.europa.eu/stats/eurofxref/eurofxref.zip",
    "kind": "fx",
    "mapping": ECB,
    "every_minutes": 10,
    "calendar": TARGET,
    "due_by": time(17),
    "time_zone": "Europe/Berlin",
}
