"""``python -m virality``."""

from virality._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
