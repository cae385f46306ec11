"""Images as people have them: arrays, Pillow images and files. Nothing here imports numba."""
