"""`python -m qfactor` is the `qfactor` command."""

import sys

from qfactor.cli import main

if __name__ == "__main__":
    sys.exit(main())
