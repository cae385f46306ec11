"""From a kernel's Python to a shared library. An installed wheel never imports any of this.

`signatures`, `fingerprint` and `build` work without numba, so a checkout that has its kernels
cached does not import it either.
"""
