"""Report the mistakes in the settings together."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from cgerun.errors import CheckError, InputError, refuse
from cgerun.settings import Settings

_KIND = "settings_mistakes"


def refuse_mistakes(settings: Settings, more: Sequence[str] = ()) -> None:
    refuse([*settings.problems, *more], settings.origin or "The settings", kind=_KIND)


@contextmanager
def reporting(settings: Settings) -> Iterator[None]:
    """If reading fails, the mistakes in the settings are told too: they may be its cause."""
    try:
        yield
    except (InputError, CheckError) as error:
        if not settings.problems or error.kind == _KIND:
            raise
        try:
            refuse_mistakes(settings)
        except InputError as first:
            both = f"{first}\nThen: {error}"
            raise InputError(both, kind=_KIND, accounts=error.accounts, cells=error.cells) from None
