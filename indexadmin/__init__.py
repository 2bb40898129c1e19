"""Equity index administration."""
