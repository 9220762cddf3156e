"""`python -m radcore` is the `radcore` command."""

import sys

from ._cli import main

if __name__ == "__main__":
    sys.exit(main())
