"""Lets ``python -m tannery`` stand for the ``tannery`` command."""

from tannery.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
