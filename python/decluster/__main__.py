"""``python -m decluster``, for when the command is not on the path."""

import sys

from .cli import main

sys.exit(main())
