"""``python -m sklearn_sdaro.validation``."""

import sys

from sklearn_sdaro.validation.cli import main

if __name__ == "__main__":
    sys.exit(main())
