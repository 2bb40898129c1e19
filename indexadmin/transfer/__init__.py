"""Uploads, and the data folder: load, export and back-test."""
