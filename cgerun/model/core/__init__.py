"""What a block is, what it declares, and the economy and point that it is asked about."""
