"""What a model file keeps of its notices."""

import json
from pathlib import Path

import pytest
from helpers import DATA, frame, save

from cgerun.analysis.loading import load, store
from cgerun.errors import InputError
from cgerun.notices import Notice
from cgerun.settings import Settings

MODEL = Path("model.cge.json")


@pytest.fixture
def document(cli):
    sam = frame("auta")
    sam.loc["MAN", "SAL"] += 200
    cli("calibrate", save("sam.csv", sam), "--balance")
    return json.loads(MODEL.read_text(encoding="utf-8"))


def reopened(document):
    MODEL.write_text(json.dumps(document))
    return store.read(MODEL)[0]


def test_notices_survive_a_round_trip(document):
    saved = load.load(Path("sam.csv"), None, Settings({"balance": True}))[0]
    data = reopened(document)
    assert (data.notices, data.source.cautions) == (saved.notices, saved.source.cautions)
    typo, gaps = data.notices[-1], data.source.cautions[0]
    assert (typo.kind, typo.accounts[:2], typo.cells[0]) == ("likely_typo", ("MAN", "SAL"), "D8")
    assert (gaps.kind, gaps.weight) == ("large_gaps", "material")
    assert document["notices"][-1] == typo.text and document["cautions"][0] == gaps.text


def test_an_older_file_has_only_texts(cli):
    old = json.loads((DATA / "format1" / "model.cge.json").read_text(encoding="utf-8"))
    data = reopened(old | {"notices": ["A note."], "cautions": ["A doubt."]})
    assert data.notices == (Notice("stored", "A note."),)
    assert data.source.cautions == (Notice("stored", "A doubt.", weight="material"),)


@pytest.mark.parametrize("edit", [{"weight": "heavy"}, {"cells": 3}])
def test_damaged_details_are_refused(document, edit):
    document["notice_details"][0] |= edit
    with pytest.raises(InputError) as refused:
        reopened(document)
    assert refused.value.kind == "damaged_model_file"
