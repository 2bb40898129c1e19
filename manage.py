#!/usr/bin/env python
"""The `indexadmin` program, run from a checkout."""

from indexadmin.cli.main import main

if __name__ == "__main__":
    main()
