import io
import warnings

import pandas as pd
import pytest

from gaspath.ingest import read_sets, write_csv


@pytest.fixture(scope="session")
def read():
    """A file's text or bytes as the lines of its clean CSV. Keywords are keys of the profile."""

    def as_lines(content, **profile):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            sets = read_sets(content.encode() if isinstance(content, str) else content, profile, name="log.csv")
        out = io.BytesIO()
        write_csv(sets, out)
        return out.getvalue().decode().splitlines()

    return as_lines


@pytest.fixture(scope="session")
def workbook():
    """The bytes of a workbook with these sheets of rows."""

    def make(**sheets):
        out = io.BytesIO()
        with pd.ExcelWriter(out, engine="openpyxl") as writer:
            for title, rows in sheets.items():
                sheet = writer.book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
        return out.getvalue()

    return make
