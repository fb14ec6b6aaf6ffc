"""Reports as PDF and workbook."""
