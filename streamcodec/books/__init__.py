"""The encoder of books. Reading one takes only `container.book`, and the modes of its pages."""
