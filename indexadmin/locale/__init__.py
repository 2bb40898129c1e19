"""The Greek catalogue and formats. `make translations` brings the catalogue up to date."""
