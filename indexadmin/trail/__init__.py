"""The append-only record of who did what and why, with source files, alerts and jobs."""
