"""The parts of the product. Each has a package in web/ and api/, and a module in workers/."""

AREAS = (
    "public",
    "accounts",
    "trail",
    "securities",
    "transfer",
    "indices",
    "reviews",
    "live",
    "publications",
    "gateway",
    "oversight",
    "demo",
)
