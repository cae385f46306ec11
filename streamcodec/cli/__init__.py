"""The `streamcodec` command. A module here imports what is slow only when its command runs."""
