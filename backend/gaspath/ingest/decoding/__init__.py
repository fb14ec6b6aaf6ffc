"""The first step of reading: from the bytes of a file, however it was saved, to a table of named columns."""
