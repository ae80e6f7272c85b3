"""``python -m evfw``."""

import sys

from evfw.cli import main

if __name__ == "__main__":
    sys.exit(main())
