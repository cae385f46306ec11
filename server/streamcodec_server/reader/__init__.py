"""The reader: its HTML, and `streamcodec publish`, which makes a static site of books.

The pages' scripts are in `client/web/reader`. `http/reading.py` offers the same pages in `serve`.
"""
