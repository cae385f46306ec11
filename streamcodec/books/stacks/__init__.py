"""Stacks: where their slices come from, how they become a book of groups, and where they go.

The coder of a group is `modes.stack`.
"""
