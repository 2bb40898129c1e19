"""How much is read before a file is refused. Each is far above real use."""

MEGABYTE = 1024 * 1024

FILE_BYTES = 200 * MEGABYTE
UNPACKED_BYTES = 400 * MEGABYTE
ZIP_MEMBERS = 2_000
ROWS = 5_000_000
COLUMNS = 10_000
CELL_CHARACTERS = 32_000
LINE_BYTES = MEGABYTE
# Values that one load can set aside for a second administrator.
HELD_VALUES = 100_000
# A spreadsheet is held whole in memory, blank cells between its corners included.
SHEET_CELLS = 10_000_000
