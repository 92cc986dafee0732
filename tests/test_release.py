"""What the first release offered still works, and gives the same numbers."""

import json
import runpy

import pytest
from helpers import DATA


def test_a_program_written_against_the_first_release_sees_no_change(cli):
    def call(arguments):
        done = cli(*arguments, exits=None)
        return done.code, done.out

    then = json.loads((DATA / "format1" / "program.json").read_text(encoding="utf-8"))
    now = runpy.run_path(str(DATA / "format1" / "program.py"))["observe"](call)
    assert not then.keys() - now.keys()
    for key, value in then.items():
        # A contribution is an integral, good to 1e-7 of a result that may be near 100.
        slack = 1e-5 if "/contributions/" in key else 1e-8
        expected = pytest.approx(value, rel=1e-8, abs=slack) if type(value) is float else value
        assert now[key] == expected, key
