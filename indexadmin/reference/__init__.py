"""What ships with the product: rulebooks, exchanges and their calendars."""
