"""Replay, seals, corrections, evidence packs, the auditor's report and the registers."""
