"""The decoder of whole JPEG files: a parser of segments, which loads the tables and runs a decoder of scans."""
