"""Where cautions stand on a page: a few in the opening, and the rest at the end."""

from collections.abc import Iterator, Sequence

from cgerun.notices import Notice
from cgerun.report.parts import Text
from cgerun.report.text.sentences import BESIDE_THE_GAIN

_LEADING, _MOST_DECISIVE = 2, 4


def apart(cautions: Sequence[Notice]) -> list[Notice]:
    """Without those that the summary gives."""
    return [each for each in cautions if each.kind not in BESIDE_THE_GAIN]


def leading(ranked: Sequence[Notice]) -> list[Notice]:
    """The few that could change the conclusion."""
    decisive = sum(each.weight == "decisive" for each in ranked)
    weighty = [each for each in ranked if each.weight != "minor"]
    return weighty[: min(max(decisive, _LEADING), _MOST_DECISIVE)]


def opening(ranked: Sequence[Notice]) -> Iterator[Text]:
    shown = leading(ranked)
    yield from (Text(each.text, "warning") for each in shown)
    if more := sum(each.weight != "minor" for each in ranked) - len(shown):
        yield Text(f"{more} more could matter: see the other cautions, at the end.")


def closing(ranked: Sequence[Notice]) -> Iterator[Text]:
    if rest := ranked[len(leading(ranked)) :]:
        yield Text("Other cautions" if leading(ranked) else "Cautions", "heading")
        yield from (Text(each.text, "warning") for each in rest)
