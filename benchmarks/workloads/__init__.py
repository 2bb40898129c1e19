"""Each module has `run(size) -> Report`, where size 1 is the one that its targets are set for."""
