import json
import os
from dataclasses import dataclass

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest  # noqa: E402

from cgerun.cli.main import run  # noqa: E402


@dataclass
class Done:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} in JSON"))

    @property
    def text(self):
        """Both streams, with line breaks and column padding as single spaces."""
        return " ".join((self.out + self.err).split())

    def value(self, name):
        return self.json["results"][name]["value"]


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run a command in an empty folder, at 80 columns, and check its exit code."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def call(*arguments, exits=0):
        done = Done(run([str(each) for each in arguments]), *capsys.readouterr())
        assert exits is None or done.code == exits, done.text
        return done

    return call
