"""From a book back to a PDF, through pikepdf.

`document` puts the pages together, `images` and `jbig2` code their pixels, and `text` their words.
"""
