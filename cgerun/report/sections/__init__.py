"""The tables and charts that several reports share."""
