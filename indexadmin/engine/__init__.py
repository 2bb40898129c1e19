"""The rules and the arithmetic. No Django, no I/O, no clock."""

# Recorded with every close. Raise it with any change that can alter a result.
VERSION = 1
