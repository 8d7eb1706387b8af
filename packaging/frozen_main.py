"""Where the standalone program starts."""

import multiprocessing
import sys

import stand_ins

from tagview.cli.main import main

if __name__ == "__main__":
    stand_ins.install()
    multiprocessing.freeze_support()
    sys.exit(main())
