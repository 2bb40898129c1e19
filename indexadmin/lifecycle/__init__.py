"""An index's way from draft to launch: its parallel run, and the ways out of a mistake."""
