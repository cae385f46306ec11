"""Tests of what surrounds the codec: files, the command, the network and other libraries."""
