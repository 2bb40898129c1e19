"""Checking the record: against its seals, and by calculating everything in it again."""
