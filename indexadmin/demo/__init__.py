"""The fictional market and its clock."""
