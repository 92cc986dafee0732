"""Reading and writing whole files safely."""

import errno
import hashlib
import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cgerun.errors import InputError, reason

MAX_FILE_BYTES = 600_000_000
MODEL_SUFFIX = ".cge.json"
_MODEL_START = re.compile(rb'(\xef\xbb\xbf)?\s*\{\s*"format"\s*:\s*\d+\s*,\s*"cgerun"\s*:')
_HEAD_BYTES = 1000  # enough to tell a model file
_checksums: dict[Path, str] = {}


def read_bytes(
    path: Path, limit: int = MAX_FILE_BYTES, remedy: str = "Save the table alone in a new file."
) -> bytes:
    """Every input is read here, and `checksum` then tells what was read."""
    too_large = InputError(
        f"{path} is over the limit of {limit // 10**6:,} MB. {remedy}", kind="too_large"
    )
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.", kind="not_a_file")
        if path.stat().st_size > limit:
            raise too_large
        with path.open("rb") as file:
            data = file.read(limit + 1)  # a pipe has no size to ask for
    except FileNotFoundError:
        raise InputError(
            f"{path} does not exist. Check the name and the folder.", kind="missing_file"
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {reason(error)}.", kind="unreadable") from None
    if len(data) > limit:
        raise too_large
    _checksums[path] = hashlib.sha256(data).hexdigest()
    return data


def checksum(path: Path) -> str:
    """The SHA-256 of the bytes last read from the path, or "" if none were.

    Reading again would not do: the file may have changed, and a pipe would be empty.
    """
    return _checksums.get(path, "")


def protect(path: Path, data: bytes, inputs: Iterable[Path | None]) -> None:
    """Refuse to put `data` in place of an input, or anything but a model in place of a model."""
    check_writable(path)
    existing = [each for each in inputs if each and os.path.exists(each)]
    if path.exists() and any(map(path.samefile, existing)):
        text = f"{path} is an input, and inputs are never changed. Choose another name."
        raise InputError(text, kind="protected_file")
    if not _MODEL_START.match(data) and _is_model(path):
        text = f"{path} names a model file, which a report never replaces. Choose another name."
        raise InputError(text, kind="protected_file")


def _is_model(path: Path) -> bool:
    if path.name.lower().endswith(MODEL_SUFFIX):
        return True
    with suppress(OSError), path.open("rb") as file:
        return bool(_MODEL_START.match(file.read(_HEAD_BYTES)))
    return False


def check_writable(path: Path) -> None:
    """Refuse a path at which there is anything but an ordinary file that may be changed."""
    with _writing(path), suppress(FileNotFoundError):
        mode = path.stat().st_mode
        if not stat.S_ISREG(mode):
            kind = "a folder" if stat.S_ISDIR(mode) else "a device or pipe"
            raise InputError(
                f"{path} is {kind}. Name an ordinary file to write.", kind="not_a_file"
            )
        if not mode & 0o222 or not os.access(path, os.W_OK):
            text = f"{path} is read-only. Allow writing to it, or choose another name."
            raise InputError(text, kind="unwritable")


def write_atomically(path: Path, data: bytes) -> None:
    """Write the whole file or leave the old one as it was. A link still leads to it afterwards."""
    check_writable(path)
    with _writing(path):
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".cgerun-{os.urandom(6).hex()}.tmp")
        try:
            with draft.open("xb") as file:
                if target.exists():
                    _copy_permissions(target, draft)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def _copy_permissions(old: Path, new: Path) -> None:
    """As far as the user may, and the file system can."""
    status = old.stat()
    if sys.platform != "win32":
        with suppress(OSError):
            os.chown(new, -1, status.st_gid)
            os.chown(new, status.st_uid, -1)
    with suppress(OSError):
        new.chmod(stat.S_IMODE(status.st_mode))


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        remedy = "Check that its folder exists and that no other program has it open."
        if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            remedy = "Free some space, or write to another disk."
        raise InputError(
            f"{path} cannot be written: {reason(error)}. {remedy}", kind="unwritable"
        ) from None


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
