"""Reading the trail: events, and the changes that they made."""
