"""The Python interface, which the commands call too. docs/python.md lists all that it promises."""
