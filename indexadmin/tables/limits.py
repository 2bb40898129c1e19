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
# The text in a workbook's cells. A file stores a repeated text once, so its size says nothing.
SHEET_TEXT_BYTES = 80 * MEGABYTE
# What opening a workbook, or checking and loading an upload, may add to a process.
READING_BYTES = 2048 * MEGABYTE
OPENING_SECONDS = 600
# What a web process spends on a first look at an upload, before it leaves that to a worker.
GLANCE_BYTES = 256 * MEGABYTE
GLANCE_SECONDS = 10

# From this size a text file is read in bulk, which then repays the time that Polars takes to load.
BULK_BYTES = 2 * MEGABYTE
