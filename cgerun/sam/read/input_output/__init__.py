"""Input-output tables: their sectors, the lines that count, and the SAM that closes them."""
