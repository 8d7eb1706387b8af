"""Where the standalone program starts."""

import multiprocessing
import sys

from tagview.cli.main import main

if __name__ == "__main__":
    multiprocessing.freeze_support()
    sys.exit(main())
