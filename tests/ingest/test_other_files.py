"""Plain tables, events, TOML, clean CSV out, the limits, and files that nobody meant."""

import contextlib
import csv
import gzip
import io
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gaspath.errors import InputError, TooLargeError
from gaspath.ingest import decode_table, read_events, read_sets, read_toml, write_csv
from gaspath.ingest.decoding.source import MAX_FILE_BYTES
from gaspath.ingest.preview import preview


def written(frame):
    out = io.BytesIO()
    write_csv(frame, out)
    return out.getvalue()


def test_any_table_is_decoded_with_the_same_tolerance():
    table = decode_table("Run 4\n\nt;Ventil;Notiz\ns;%;\n0;1,5;zu\n1;2,5;geöffnet\n".encode("cp1252"))
    assert table.to_dict("list") == {"t [s]": [0, 1], "Ventil [%]": [1.5, 2.5], "Notiz": ["zu", "geöffnet"]}


def test_events_are_read_as_people_type_them():
    text = "Date,Event,Note\n18/07/2025,Filter change,both stages, new type\n28/04/2025,WASH,\n"
    events = read_events(text.encode("utf-16"), timezone="Europe/Rome")
    assert written(events).decode().splitlines() == [
        "time,kind,note",
        "2025-04-27T22:00:00Z,wash,",
        '2025-07-17T22:00:00Z,filter_change,"both stages, new type"',
    ]
    assert read_events(b"time,kind\n").empty
    with pytest.raises(InputError, match="row 3: the event has no readable time"):
        read_events(b"time,kind\n2025-01-01T00:00Z,wash\nsoon,wash\n")


def test_a_kind_of_event_that_looks_mistyped_is_kept_with_a_warning():
    with pytest.warns(UserWarning, match='"wsh" is kept .* "wash"'):
        assert list(read_events(b"time,kind\n2025-01-01T00:00:00Z,wsh\n")["kind"]) == ["wsh"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.filterwarnings("ignore:.*is not UTF-8")
def test_toml_is_read_however_an_editor_saved_it(encoding):
    assert read_toml("name\u00a0= “Süd”\r\n".encode(encoding)) == {"name": "Süd"}


@pytest.mark.parametrize("text", ["a = " + "[" * 5000, "a = " + "[" * 50 + "]" * 50, "a." * 5000 + "a = 1"])
def test_deeply_nested_toml_is_refused(text):
    with pytest.raises(InputError, match="nested"):
        read_toml(text.encode())


def test_text_that_a_spreadsheet_would_run_is_written_as_text_and_read_back():
    cases = ["=1+1", "@cmd", 'say "a,b"', "-5", "two\nlines"]
    data = written(pd.DataFrame({"case": cases, "T1": 288.15}))
    assert [row[0] for row in csv.reader(io.StringIO(data.decode()))][1:] == ["'=1+1", "'@cmd", *cases[2:]]
    assert read_sets(data, need_time=False)["case"].tolist() == cases


@given(st.lists(st.floats(1e-6, 1e9) | st.just(np.nan), min_size=1, max_size=20), st.integers(1, 10**12))
def test_clean_csv_reads_back_to_nine_digits(values, step):
    times = pd.to_datetime(1.7e15 + step * np.arange(len(values)), unit="us", utc=True).as_unit("us")
    frame = pd.DataFrame({"time": times, "P": values, "RH": 0.5})
    pd.testing.assert_frame_equal(read_sets(written(frame)), frame, rtol=1e-9, atol=0)


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(TooLargeError, match="256 MB"):
        read_sets(tmp_path / "huge.csv")
    with pytest.raises(TooLargeError, match="unpacks"):
        read_toml(gzip.compress(b"#" * 9 * 2**20))
    with pytest.raises(TooLargeError, match="columns"):
        read_sets(b"a," * 6000)


def test_a_workbook_that_unpacks_past_the_limit_is_refused():
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("xl/a.xml", "w") as part,
    ):
        for _ in range(257):
            part.write(bytes(2**20))
    with pytest.raises(TooLargeError, match="unpacks"):
        read_sets(packed.getvalue())


def test_a_workbook_with_a_cell_in_its_far_corner_is_refused():
    import xlsxwriter

    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "time")
        sheet.write("XFD1048576", 1)
    with pytest.raises(TooLargeError, match="1,048,576 rows"):
        read_sets(packed.getvalue())


def survives(data):
    """Each reader gives a result or an InputError. Anything else fails the test."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        for reader in (
            decode_table,
            read_toml,
            lambda data: read_events(data, timezone="Europe/Rome"),
            lambda data: read_sets(data, need_time=False),
            lambda data: preview(data, "log", "Europe/Rome", {}, {}),
            lambda data: read_sets(data, {"align": "1 d", "date_order": "day-first"}, timezone="Europe/Rome"),
        ):
            with contextlib.suppress(InputError):
                result = reader(data)
                if isinstance(result, pd.DataFrame):
                    assert written(result)


HEADINGS = [
    "time",
    "Date",
    "Hour",
    "T1 [degC]",
    "p2 [barg]",
    "pa (kPa)",
    "P",
    "tag",
    "value",
    "Quality",
    "kind",
    "case",
    "",
]
CELLS = [
    *HEADINGS, "2025-10-26 02:30", "2025-03-30T02:30Z", "03/04/2025", "31.12.25 24:00", "9999-12-31", "08:00", "24:00",
    "45730.5", "1741932000", "1", "0", "192", "1,234", "1.5", "-2,5", "1e999", "1.e", "5 kW", "Bad", "Total",
    "degC", '"', "٣",
]  # fmt: skip


@settings(max_examples=80)
@given(
    st.lists(st.sampled_from(HEADINGS), max_size=5),
    st.lists(st.lists(st.sampled_from(CELLS) | st.text(max_size=3), max_size=5), max_size=6),
    st.sampled_from(",;\t "),
)
def test_any_table_ends_in_a_result_or_a_clear_refusal(headings, rows, separator):
    survives("\n".join(separator.join(row) for row in [headings, *rows]).encode())


LOGS = [
    b"time,T1 [degC],pa [kPa],p2 [barg]\n2025-10-26 02:30,1.5,99,10\n2025-10-26 02:00,2,Bad,10.1\n",
    b"tag;time;value;Quality\nT1 [degC];14.03.2025 08:00;1,5;192\nP [kW];15.03.2025 08:00;4.000;0\n",
    b"Date,,14/03/2025,\nHour,,8,24\nT1,degC,1,2\nP,kW,3,4\n",
]


@settings(max_examples=80)
@given(
    st.sampled_from(LOGS), st.lists(st.tuples(st.integers(0, 90), st.integers(0, 9), st.binary(max_size=3)), max_size=3)
)
def test_a_damaged_log_ends_in_a_result_or_a_clear_refusal(data, damage):
    for start, length, patch in damage:
        data = data[:start] + patch + data[start + length :]
    survives(data)


@given(st.integers(0, 5000), st.binary(min_size=1, max_size=4))
def test_a_damaged_workbook_ends_in_a_result_or_a_clear_refusal(workbook, start, patch):
    data = workbook(Log=[["time", "T1 [degC]"], ["2025-03-14T06:00Z", 1.5]])
    survives(data[:start] + patch + data[start + len(patch) :])
