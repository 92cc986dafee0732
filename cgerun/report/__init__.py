"""Build each table once; render it for the terminal, JSON, CSV, a workbook or HTML."""
