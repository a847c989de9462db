"""`python -m obswidgets`, for when the `obswidgets` command is not on the PATH."""

import sys

from obswidgets.cli import main

sys.exit(main())
