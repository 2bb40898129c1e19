"""Setting up sources and subscribers, and the work that is then done for them."""
