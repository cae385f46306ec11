"""`python -m streamcodec` is the `streamcodec` command."""

import sys

from streamcodec.cli.main import main

sys.exit(main())
