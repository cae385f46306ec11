"""`python -m streamcodec` is the `streamcodec` command."""

from streamcodec.cli.main import program

program()
