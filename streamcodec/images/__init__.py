"""Images as people have them: arrays, Pillow images and files. Nothing here imports numba.

An image takes one road in. `formats` reads its stored values, `stored` turns them upright,
`meaning` or `binarize` decides what they stand for, and `arrays` or `reading` hands them over.
"""
