"""A document as an Excel workbook: a summary, then a sheet per table. Text is always written as text."""

import io
from datetime import date
from typing import Any

import xlsxwriter

from gaspath.reports.document import FORMAT, FORMAT_VERSION, Column, Document, Table


def to_workbook(document: Document) -> bytes:
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        book.set_properties({"author": "gaspath"})
        book.set_custom_property("format", f"{FORMAT} {FORMAT_VERSION}")
        _summary(book, document)
        parts = (*document.first_page, *document.details, *document.data)
        for table in {part.title: part for part in parts if isinstance(part, Table)}.values():
            _sheet(book, table)
    return stream.getvalue()


def _summary(book: Any, document: Document) -> None:
    sheet = book.add_worksheet("Summary")
    bold, wrapped = book.add_format({"bold": True, "valign": "top"}), book.add_format({"text_wrap": True})
    sheet.set_column(0, 0, 28)
    sheet.set_column(1, 1, 100)
    lines = [
        ("Report", document.title),
        ("Covers", document.subtitle),
        ("Issued", document.issued.date().isoformat()),
        *([("Data", "Simulated")] if document.simulated else []),
        ("Advice", document.verdict.headline),
        *(("", reason) for reason in document.verdict.reasons),
        *((each.label, f"{each.value} ({each.note})" if each.note else each.value) for each in document.figures),
    ]
    for row, (name, text) in enumerate(lines):
        sheet.write_string(row, 0, name, bold)
        _write_text(sheet, row, 1, text, wrapped)


def _sheet(book: Any, table: Table) -> None:
    sheet = book.add_worksheet(table.title[:31])
    heading = book.add_format({"bold": True, "text_wrap": True, "bottom": 1, "valign": "top"})
    wrapped, dated = book.add_format({"text_wrap": True}), book.add_format({"num_format": "yyyy-mm-dd"})
    sheet.freeze_panes(1, 0)
    for at, column in enumerate(table.columns):
        sheet.set_column(at, at, 60 if column.wide else 18)
        _write_text(sheet, 0, at, column.heading, heading)
        numeric = book.add_format({"num_format": _number_format(column)})
        for row, cells in enumerate(table.rows, start=1):
            cell = cells[at]
            if isinstance(cell, str):
                _write_text(sheet, row, at, cell, wrapped)
            elif isinstance(cell, date):
                sheet.write_datetime(row, at, cell, dated)
            elif cell is not None:
                sheet.write_number(row, at, cell, numeric)
    sheet.write_string(len(table.rows) + 2, 0, table.note if table.rows else table.when_empty)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    # The library takes a string between these tags for rich-text XML, and would write it unescaped.
    sheet.write_string(row, column, f"{text} " if text.startswith("<r>") else text, style)


def _number_format(column: Column) -> str:
    decimals = 1 if column.decimals is None else column.decimals
    return "#,##0" + ("." + "0" * decimals if decimals else "")
