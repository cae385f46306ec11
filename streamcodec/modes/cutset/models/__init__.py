"""The probability of each bit of the walk.

A model is a named tuple of its state, with `coder`, `data` and `counts` among the fields. The
walk calls these static methods of its class, each with the tile first:

- `code_side`, `code_midlines`, `code_centre`: the pixels of a cutset
- `code_split`, `code_connection`: the bits about a block
- `predict_flips`: the guessed pixels that smoothing should change

The trained models share `line_bits` and `block_bits`, which call further methods of theirs.
"""
