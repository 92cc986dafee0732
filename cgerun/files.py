"""Reading and writing whole files safely."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from cgerun.errors import InputError

MAX_FILE_BYTES = 600_000_000


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        if path.stat().st_size > limit:
            raise InputError(
                f"{path} is over the limit of {limit // 10**6} MB. "
                "Save the table alone in a new file."
            )
        with path.open("rb") as file:
            return file.read(limit)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {_reason(error)}.") from None


def checksum(path: Path) -> str:
    import hashlib

    return hashlib.sha256(read_bytes(path)).hexdigest()


def protect(path: Path, inputs: Iterable[Path | None]) -> None:
    """Refuse an output path that is one of the inputs."""
    if path.exists() and any(each and each.exists() and path.samefile(each) for each in inputs):
        raise InputError(f"{path} is an input, and inputs are never changed. Choose another name.")


def write_atomically(path: Path, data: bytes) -> None:
    """Write the whole file or leave the old one as it was."""
    draft = path.parent / f".{path.name}.{os.getpid()}.tmp"
    try:
        try:
            with draft.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {_reason(error)}. "
            "Check that its folder exists and that no other program has it open."
        ) from None


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()


def copy_examples(folder: Path) -> tuple[list[Path], list[Path]]:
    """The files written, and those left alone because they exist with other contents."""
    package = Path(__file__).parent
    home = package / "examples" if (package / "examples").is_dir() else package.parent  # a checkout
    written, kept = [], []
    for source in sorted([*(home / "sams").iterdir(), *(home / "scenarios").iterdir()]):
        target = folder / source.relative_to(home)
        if not target.exists():
            with suppress(OSError):  # the write will say what is wrong
                target.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(target, source.read_bytes())
            written.append(target)
        elif read_bytes(target) != source.read_bytes():
            kept.append(target)
    return written, kept
