"""The folders of the releases, and how to compare what one wrote with what this version gives."""

import json
import re
from pathlib import Path

RELEASES = sorted(path for path in Path(__file__).parent.glob("v*") if path.is_dir())

# A number, a date, a code or a keyword. Sentences and labels may be reworded.
_FIGURE = re.compile(r"[A-Z0-9_.:+-]+|[a-z0-9_.-]+")


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def figures(value, path=""):
    """Each figure in some JSON, with the keys that lead to it."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from figures(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from figures(item, path)
    elif isinstance(value, int | float) or (isinstance(value, str) and _FIGURE.fullmatch(value)):
        yield path, value
