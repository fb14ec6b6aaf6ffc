"""The reports as PDF and workbook, read back with other libraries."""

import io
from datetime import date

import openpyxl
import pypdf
import pytest

from gaspath.reports.chapter import chapter
from gaspath.reports.pdf import to_pdf
from gaspath.reports.plant_report import plant_report
from gaspath.reports.unit_report import unit_report
from gaspath.reports.workbook import to_workbook
from support.ledgers import books_of, day, events_of, fouling_ledger

AWKWARD = [
    "=SUM(A1:A9)",
    '#read("x") *b* _i_ $x^2$ @ref',
    "<b>bold</b> &amp; \\n",
    "<r><t>rich</t></r>",
    "{=1+1}",
    "first line\nsecond line",
    "http://example.org/a",
]


def unit(name="GT 1", notes=("Crank wash",), first=0, last=200, simulated=False, **prices):
    events = events_of(*((60, "wash", note) for note in notes))
    books = books_of(fouling_ledger(200, [60], noise=0.001), events, **prices)
    return chapter(name, simulated, books, day(first), day(last - 1e-6))


def pages(document):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(io.BytesIO(to_pdf(document))).pages]


def workbook(document):
    return openpyxl.load_workbook(io.BytesIO(to_workbook(document)))


def test_a_units_first_page_tells_a_manager_what_to_do_and_what_it_costs():
    first, *rest = pages(unit_report(unit(fuel_price=10, wash_cost=8640, simulated=True), "Plant A", [], day(200)))
    # The loss grows by 1.728 EUR a day, over 60 days and then 140.
    for words in ("Wash the compressor", "20 000 EUR", "4800", "Simulated data", "Plant A"):
        assert words in first
    assert "Crank wash" in " ".join(rest)


def test_the_plants_report_sums_its_units_over_the_month_alone():
    units = [unit(name, first=90, last=120, fuel_price=price) for name, price in (("A", 10), ("B", 20))]
    document = plant_report(units, "Plant A", date(2025, 4, 1), [], day(121))
    causes = {row[0]: row[1] for row in workbook(document)["Loss by cause"].values}
    assert causes["All causes"] == pytest.approx(3 * 1.728 * 45 * 30)
    assert "B lost most: 4670 EUR" in pages(document)[0]


def test_a_report_without_prices_says_so_and_shows_no_nan():
    text = " ".join(pages(unit_report(unit(), "", [], day(200))))
    assert "no prices entered" in text
    assert not {"nan", "None"} & set(text.replace("None in this period", "").split())


def test_a_past_period_gets_the_advice_of_its_end():
    assert unit(last=100, fuel_price=10, wash_cost=8640).outlook.advice.action == "carry_on"


def test_formulas_markup_and_line_breaks_stay_text_in_the_pdf():
    name = " ".join(AWKWARD[:3])
    text = " ".join(pages(unit_report(unit(name, AWKWARD), AWKWARD[3], [], day(200))))
    for words in [name, *AWKWARD]:
        assert " ".join(words.split()) in text


def test_formulas_markup_and_line_breaks_stay_text_in_the_workbook():
    units = [unit(name, [name], first=59, last=90) for name in AWKWARD]
    book = workbook(plant_report(units, "=1+1", date(2025, 3, 1), [], day(91)))
    rows = list(book["Maintenance log"].values)[1 : len(AWKWARD) + 1]
    assert [(row[0].strip(), row[3].strip()) for row in rows] == [(text, text) for text in AWKWARD]
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]


def test_both_files_carry_their_format_version():
    document = unit_report(unit(first=199), "", [], day(200))
    assert pypdf.PdfReader(io.BytesIO(to_pdf(document))).metadata["/Keywords"] == "gaspath-report 1"
    assert workbook(document).custom_doc_props["format"].value == "gaspath-report 1"
