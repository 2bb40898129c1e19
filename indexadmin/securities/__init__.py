"""Exchanges, calendars, securities, prices, rates and corporate actions."""
