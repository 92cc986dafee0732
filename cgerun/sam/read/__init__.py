"""From the cells of a sheet to the table in them."""
