"""Inputs corrected after publication: finding them, showing their effect, and ruling on it."""
