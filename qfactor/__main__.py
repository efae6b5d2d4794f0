"""`python -m qfactor` is the `qfactor` command."""

from qfactor.cli import run

if __name__ == "__main__":
    run()
