"""`python -m tagview`."""

import sys

from tagview.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
