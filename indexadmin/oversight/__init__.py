"""Replay, seals, evidence packs, the auditor's report and the registers."""
