"""Users, roles, committees and their seats."""
