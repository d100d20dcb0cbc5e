#!/usr/bin/env python3
"""The `counterfoil` command, for a checkout."""

from counterfoil.cli import main

if __name__ == "__main__":
    main()
