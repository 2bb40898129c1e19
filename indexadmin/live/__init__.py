"""The trading day: feed, open, live values and close."""
