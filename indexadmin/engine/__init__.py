"""The rules and the arithmetic. No Django, no I/O, no clock."""
