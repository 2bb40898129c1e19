"""A column's cells in compact runs: a million of them as objects would not fit in memory."""

from collections.abc import Sequence

SEPARATOR = "\x1f"


def pack(cells: Sequence[str]) -> str:
    packed = SEPARATOR.join(cells)
    if packed.count(SEPARATOR) >= len(cells):
        return SEPARATOR.join(cell.replace(SEPARATOR, " ") for cell in cells)
    return packed


def unpack(packed: str) -> list[str]:
    return packed.split(SEPARATOR)
