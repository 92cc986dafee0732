"""How any report becomes terminal text, JSON, CSV, a workbook or HTML."""
