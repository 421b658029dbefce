"""The same as `jtr train`."""

import sys

from jtr.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["train", *sys.argv[1:]]))
