"""Measures the product beside its peers. Each module's `main` prints or writes Markdown."""
