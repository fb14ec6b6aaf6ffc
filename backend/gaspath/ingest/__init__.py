"""Files and live sources, turned into reading sets."""

from gaspath.ingest.decoding.documents import read_toml
from gaspath.ingest.reading import decode_table, read_events, read_sets
from gaspath.ingest.writing import csv_chunks, write_csv

__all__ = ["csv_chunks", "decode_table", "read_events", "read_sets", "read_toml", "write_csv"]
