"""From a path to rows of text: bytes, encodings and delimiters."""
