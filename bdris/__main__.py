"""``python -m bdris`` is the ``bdris`` command."""

from bdris.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
