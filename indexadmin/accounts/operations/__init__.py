"""Changes to users, committees and tokens."""
