"""Each workload beside its peer or baseline. See docs/performance.md."""
