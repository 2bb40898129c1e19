"""Proposals, votes, announcements and implementation."""
