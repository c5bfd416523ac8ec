"""`python -m railphase` is the `railphase` command."""

import sys

from railphase.cli import main

if __name__ == "__main__":
    sys.exit(main())
