"""The example rulebooks of the manual."""

import re
from pathlib import Path

_MANUAL = (Path(__file__).parents[2] / "docs" / "rulebooks.md").read_text(encoding="utf-8")
EXAMPLES = {
    match[2]: match[1]
    for match in re.finditer(r'```toml\n(name = "(.*?)"\n.*?)```', _MANUAL, re.DOTALL)
}
