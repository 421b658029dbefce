"""The same as `jtr decode`."""

import sys

from jtr.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["decode", *sys.argv[1:]]))
