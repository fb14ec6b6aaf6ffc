"""One small log, saved in the ways that people and programs save it."""

import datetime as dt
import gzip

import pytest

from gaspath.errors import InputError

CLEAN = ["time,T1 [degC],P [kW]", "2025-03-14T06:00:00Z,9.5,4265", "2025-03-14T18:30:00Z,-0.25,14273.5"]
TEXT = "\n".join(CLEAN) + "\n"
HEAD, FIRST, SECOND = CLEAN


def with_times(first, second):
    return f'{HEAD}\n"{first}",9.5,4265\n"{second}",-0.25,14273.5\n'


def with_numbers(separator, *cells):
    rows = [HEAD.split(","), [FIRST[:20], *cells[:2]], [SECOND[:20], *cells[2:]]]
    return "".join(separator.join(row) + "\n" for row in rows)


FORMS = {
    "as it is": TEXT,
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "UTF-16": TEXT.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": TEXT.encode("utf-16-le"),
    "Western code page": TEXT.replace("degC", "°C").encode("cp1252"),
    "DOS code page": TEXT.replace("degC", "°C").encode("cp850"),
    "Japanese code page": TEXT.replace("degC", "℃").encode("cp932"),
    "gzip": gzip.compress(TEXT.encode()),
    "Windows line ends": TEXT.replace("\n", "\r\n"),
    "old Mac line ends": TEXT.replace("\n", "\r"),
    "code fence": f"```csv\n{TEXT}```\n",
    "declared separator": "sep=|\n" + TEXT.replace(",", "|"),
    "spaces after commas": TEXT.replace(",", ", "),
    "single spaces": TEXT.replace(",", " "),
    "lined up with spaces": TEXT.replace(",", "    "),
    "trailing separator": TEXT.replace("\n", ",\n"),
    "titles and details": f"Station 4, GT1\nExported,2025-03-15 08:00\nRows,2\n\n{TEXT}",
    "group row": f",Air,Shaft\n{TEXT}",
    "unit row": f"time,T1,P\n,°C,kW\n{FIRST}\n{SECOND}\n",
    "units without brackets": TEXT.replace(" [degC]", "_degC").replace(" [kW]", " kW"),
    "capitals": TEXT.replace(HEAD, HEAD.upper()),
    "summary rows": f"{TEXT},,\nAverage,4.6,9269\nMax,9.5,14273.5\n",
    "header on each page": f"{HEAD}\n{FIRST}\n{HEAD}\n{SECOND}\n",
    "footer": f"{TEXT}End of report\n",
    "newest first": f"{HEAD}\n{SECOND}\n{FIRST}\n",
    "repeated row": f"{TEXT}{FIRST}\n",
    "cut short": f"{TEXT}2025-03-14T19:00:00Z,1",
    "decimal comma": with_numbers(";", "9,5", "4265", "-0,25", "14273,5"),
    "thousands points": with_numbers(";", "9,5", "4.265", "-0,25", "14.273,5"),
    "thousands commas": with_numbers(",", "9.5", '"4,265"', "-0.25", '"14,273.5"'),
    "thousands spaces": with_numbers("\t", "9,5", "4\u00a0265", "−0,25", "14 273,5"),
    "exponents": with_numbers(",", "9.5e0", "4.265E+03", "-2.5e-1", "+14273.5"),
    "units in cells": with_numbers(",", "9.5 °C", "4265 kW", "-0.25°C", "14273.5"),
    "full-width digits": with_numbers(",", "９.５", "4265", "-0.25", "14273.5"),
    "offsets": with_times("2025-03-14T11:30:00+05:30", "2025-03-14 13:30-0500"),
    "day first": with_times("14/03/2025 07:00", "14/03/2025 19:30"),
    "month first": with_times("3/14/2025 7:00 AM", "3/14/2025 7:30:00 PM"),
    "points": with_times("14.03.25 07:00", "14.03.25 19:30"),
    "month names": with_times("14-Mar-25 07:00:00", "March 14, 2025 19:30"),
    "named zone": with_times("2025/03/14 06:00 UTC", "Fri, 14 Mar 2025 19:30:00 CET"),
    "compact": with_times("20250314T060000Z", "20250314T183000Z"),
    "compact digits": with_times("20250314070000", "20250314193000"),
    "spreadsheet serials": with_times("45730.291667", "45730.8125"),
    "epoch seconds": with_times("1741932000", "1741977000"),
    "epoch milliseconds": with_times("1741932000000", "1741977000000"),
    "zone in the header": with_times("2025-03-14 06:00", "2025-03-14 18:30").replace("time", "Time (UTC)"),
    "date and hour": "Date,Hour,T1 [degC],P [kW]\n14/03/2025,0700,9.5,4265\n,1930,-0.25,14273.5\n",
    "date in the title": "Log of 14 March 2025\nHour,T1 [degC],P [kW]\n07:00,9.5,4265\n19:30,-0.25,14273.5\n",
    "sideways": "Daily log\nDate,,14/03/2025,,\nHour,Unit,07:00,19:30,Average\n"
    "T1,degC,9.5,-0.25,4\nP,kW,4265,14273.5,9\n",
    "sideways, one row of times": f"time,{FIRST[:20]},{SECOND[:20]}\nT1 [degC],9.5,-0.25\nP [kW],4265,14273.5\n",
    "sideways, dated in the title": "Date: 14.03.2025\n\nItem,07:00,19:30\nT1 (°C),9.5,-0.25\nP (kW),4265,14273.5\n",
    "sideways, with item numbers and limits": "Log of 14.03.2025\nNo.,Item,Unit,Limit,07:00,19:30\n"
    "1,T1,degC,45,9.5,-0.25\n2,P,kW,15000,4265,14273.5\n,Signed,,,day shift,night shift\n",
    "rows of limits": TEXT.replace("\n", "\nLow limit,-30,0\nHigh limit,45,15000\n", 1),
    "year, month and day": "Year,Month,Day,Hour,Minute,T1 [degC],P [kW]\n"
    "2025,3,14,7,0,9.5,4265\n2025,3,14,19,30,-0.25,14273.5\n",
    "names over the times": f"T1 [degC],,P [kW],\nTimestamp,Value,Timestamp,Value\n{FIRST[:20]},9.5,{FIRST[:20]},4265\n"
    f"{SECOND[:20]},-0.25,{SECOND[:20]},14273.5\n",
    "long": "tag,time,value,unit\n"
    f"T1,{FIRST[:20]},9.5,degC\nT1,{SECOND[:20]},-0.25,degC\nP,{SECOND[:20]},14.2735,MW\nP,{FIRST[:20]},4.265,MW\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_ordinary_way_of_saving_gives_the_clean_result(read, form):
    assert read(FORMS[form], timezone="Europe/Rome") == CLEAN


def test_a_workbook_is_read_from_the_sheet_that_holds_the_table(read, workbook):
    log = [["Log"], [], [None, "Date", "Hour", "T1", "P"], [None, None, None, "°C", "kW"]]
    log += [[None, dt.date(2025, 3, 14), dt.time(7), 9.5, 4265], [None, None, dt.time(19, 30), -0.25, 14273.5]]
    assert read(workbook(Notes=[["Read me"], ["Ask the shift"]], Log=log), timezone="Europe/Rome") == CLEAN


def test_a_sideways_workbook_may_hold_a_block_per_day(read, workbook):
    rows = []
    for day, temperatures in ((14, [1.125, 2]), (15, [3, "-"])):
        rows += [
            ["Date", None, dt.date(2025, 3, day)],
            ["Hour", None, 12, 24],
            ["Air"],
            ["T1", "°C", *temperatures],
            [],
        ]
    assert read(workbook(Log=rows), timezone="UTC")[1:] == [
        "2025-03-14T12:00:00Z,1.125",
        "2025-03-15T00:00:00Z,2",
        "2025-03-15T12:00:00Z,3",
        "2025-03-16T00:00:00Z,",
    ]


def test_sheets_that_look_alike_are_not_joined_unasked(read, workbook):
    book = workbook(GT1=[HEAD.split(","), FIRST.split(",")], GT2=[HEAD.split(","), SECOND.split(",")])
    with pytest.raises(InputError, match="GT1, GT2"):
        read(book)
    assert read(book, sheet="GT2") == [HEAD, SECOND]
    assert read(book, sheet="*") == CLEAN


@pytest.mark.parametrize(
    ("code_page", "tag"),
    [("cp1251", "Температура"), ("cp1250", "Teplota vzduchu č"), ("gb18030", "进气温度"), ("cp949", "흡기온도")],
)
def test_the_profiles_tags_tell_the_code_page(read, code_page, tag):
    text = f"time,{tag} [degC]\n{FIRST[:20]},9.5\n"
    assert read(text.encode(code_page), tags={tag: {"quantity": "T1"}})[1] == f"{FIRST[:20]},9.5"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (HEAD, "no rows"),
        (b"%PDF-1.7\n\xff\x00", "neither text nor"),
        ("<html><table>", "HTML"),
        (b"PK\x03\x04 and no more", "damaged"),
        (f"{FIRST}\n{SECOND}\n", "no row of column names"),
        ("T1 [degC]\n9.5\n", "no column holds the time"),
        (f"time,TT101\n{FIRST[:20]},1\n", '"TT101"'),
        (TEXT.replace("kW", "furlong"), '"P": the unit "furlong"'),
        (TEXT.replace(" [kW]", ""), '"P": no unit'),
        (TEXT.replace("9.5", "9,5"), "row 2: there are more cells"),
        (TEXT.replace("9.5", '"9.5'), "line 2: a quote is not closed"),
        (TEXT + FIRST.replace("9.5", "9.6"), 'rows 2 and 4: "T1" is both 9.5 and 9.6'),
        (with_times("2025-02-30 06:00", "2025-03-14 06:00"), 'row 2: "2025-02-30 06:00" is no date'),
        (with_times("", "2025-03-14 06:00"), "row 2: the time is missing"),
        (with_times("03/04/2025 06:00", "03/04/2025 07:00"), "date_order"),
        (with_times("25/03/14 06:00", "25/03/14 07:00"), "year-first"),
        (with_times("13/04/2025 06:00", "04/14/2025 07:00"), "another order"),
        (with_times("2025-03-30 01:30", "2025-03-30 02:30"), "row 3: 2025-03-30 02:30:00 does not exist"),
        (with_numbers(";", "9", "4,265", "1", "4,273"), 'row 2: the mark in "4,265"'),
        (with_numbers(";", "9", "4.265", "1", "4.273"), 'row 2: the mark in "4.265"'),
        ("Hour,T1 [degC]\n07:00,1\n", "has no date"),
        ("Date,Hour,T1 [degC]\n2025-03-14,16:00,1\n,22:00,2\n,04:00,3\n", "row 4: the hours start again"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(InputError, match=r"log\.csv") as refusal:
        read(content, timezone="Europe/Rome")
    assert cause in str(refusal.value)


def test_answers_in_the_profile_settle_what_is_ambiguous(read):
    numbers = with_numbers(";", "9", "4,265", "1", "4,273")
    assert read(numbers, decimal="comma")[1].endswith(",4.265")
    assert read(numbers, decimal="point")[1].endswith(",4265")
    dates = with_times("03/04/05 06:00", "03/04/05 07:00")
    for order, day in (("day-first", "2005-04-03"), ("month-first", "2005-03-04"), ("year-first", "2003-04-05")):
        assert read(dates, timezone="UTC", date_order=order)[1].startswith(day)
    night = "Date,Hour,T1 [degC]\n2025-03-14,16:00,1\n,22:00,2\n,04:00,3\n"
    assert read(night, timezone="UTC", past_midnight="next-day")[-1] == "2025-03-15T04:00:00Z,3"


def test_a_time_without_an_offset_needs_a_zone(read):
    with pytest.raises(InputError, match="timezone"):
        read(with_times("2025-03-14 06:00", "2025-03-14 07:00"))


@pytest.mark.parametrize("footer", ["", "Total,1\n"])
def test_rows_far_down_keep_their_numbers_and_values(read, footer):
    rows = [f"{dt.datetime(2025, 1, 1) + dt.timedelta(minutes=n):%d.%m.%Y %H:%M};{n},5" for n in range(900)]
    text = "Title\n\ntime;T1 [degC]\n" + "\n".join([*rows[:500], "", *rows[500:]]) + "\n" + footer.replace(",", ";;")
    assert [float(line[21:]) for line in read(text, timezone="UTC")[1:]] == [n + 0.5 for n in range(900)]
    with pytest.raises(InputError, match="row 805"):
        read(text.replace("01.01.2025 13:20", "32.01.2025 13:20"), timezone="UTC")
