"""Loading a file in steps: receive it, confirm its columns, check it, then commit."""
