"""Files in and out with nobody signed in: sources, subscribers and deliveries."""
