"""Indices, rulebook versions, baskets, divisors and published values."""
