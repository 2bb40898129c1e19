"""The rules and the arithmetic. No Django, no I/O, no clock."""

# Recorded with every close. A change that can alter a result raises it, and is listed in `faults`.
VERSION = 2
