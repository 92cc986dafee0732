"""The `cgerun` command: register the commands, and turn errors into messages and exit codes."""

import dataclasses
import gc
import inspect
import json
import os
import re
import sys
from collections.abc import Callable
from itertools import takewhile
from typing import Annotated, Any

import typer

from cgerun.cli import modelling, tables
from cgerun.cli.streams import Guarded, say
from cgerun.errors import CgerunError, InputError, reason
from cgerun.version import __version__

_INTERRUPTED = 130  # the exit code that shells give for Ctrl-C
COMMANDS: tuple[Callable[..., int], ...] = (
    *(modelling.calibrate, modelling.replicate, modelling.shock, modelling.run),
    *(modelling.sweep, modelling.sensitivity, modelling.project),
    *(tables.check, tables.init, tables.balance, tables.aggregate),
    *(tables.multipliers, tables.transport, tables.examples),
)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"cgerun {__version__}")
        raise typer.Exit


def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """From a social accounting matrix (SAM) to a checked general equilibrium result.

    Example: cgerun calibrate sam.xlsx, then cgerun replicate, then cgerun shock --tax 0.5
    """


def _flattened(command: Callable[..., int]) -> Callable[..., int]:
    """The command as typer needs it: a parameter that is a dataclass becomes one for each field."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: each.annotation
        for name, each in own.items()
        if dataclasses.is_dataclass(each.annotation)
    }
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}

    def call(**given: Any) -> int:
        for name, group in groups.items():
            given[name] = group(**{key: given.pop(key) for key in fields[name]})
        return command(**given)

    flat = [each for name, each in own.items() if name not in groups]
    flat += [each for group in fields.values() for each in group.values()]
    signature = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in flat])
    call.__signature__ = signature  # type: ignore[attr-defined]
    call.__annotations__ = {each.name: each.annotation for each in flat}
    call.__name__, call.__doc__ = command.__name__, command.__doc__
    return call


def _rejoined(arguments: list[str]) -> list[str]:
    """The Windows command prompt passes single quotes on, and splits at the spaces between them:
    `--set 'tariff = 0'` arrives as four arguments. One with a space in it was quoted properly."""
    rejoined, waiting = [], list(arguments)
    while waiting:
        word = waiting.pop(0)
        opening = re.fullmatch(r"(--[\w-]+=)?'(\S*)", word)
        if opening and not os.path.exists(word):
            words = [opening[2], *takewhile(lambda each: not each.startswith("--"), waiting)]
            last = next((i for i, each in enumerate(words) if each.endswith("'")), None)
            if last is not None:
                word = (opening[1] or "") + " ".join(words[: last + 1])[:-1]
                del waiting[:last]
        rejoined.append(word)
    return rejoined


def run(arguments: list[str]) -> int:
    """Run one command line, and return its exit code."""
    arguments = _rejoined(arguments)
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_about)
    named = [each for each in COMMANDS if [each.__name__] == arguments[:1]]
    for command in named or COMMANDS:
        first_sentence = (command.__doc__ or "").split(". ")[0].splitlines()[0].rstrip(".")
        app.command(short_help=f"{first_sentence}.")(_flattened(command))
    try:
        # Typer would expand wildcards on Windows, and shocks are full of them.
        code = typer.main.get_command(app).main(
            arguments or ["--help"],
            "cgerun",
            standalone_mode=False,
            obj=arguments,
            windows_expand_args=False,
        )
        return int(code or 0)
    except CgerunError as error:
        return _fail(error, arguments)
    except OSError as error:  # such as a name that is too long, or a folder that is gone
        place = error.filename or "A file or folder"
        text = f"{place} cannot be used: {reason(error)}."
        return _fail(InputError(text, kind="unusable_path"), arguments)
    except (KeyboardInterrupt, typer.Abort):
        return _INTERRUPTED
    except Exception as error:
        if not hasattr(error, "format_message"):  # all but typer's usage errors
            raise
        program = f"cgerun {arguments[0]}" if named else "cgerun"
        text = f"{error.format_message()} See `{program} --help`."
        return _fail(InputError(text, kind="usage"), arguments)


def _fail(error: CgerunError, arguments: list[str]) -> int:
    for notice in error.notices:
        say(f"Note: {notice}")
    say(f"Error: {error}")
    if "--json" in arguments:
        from cgerun.report.parts import error_document, notices_document

        notices = notices_document(error.notices) if error.notices else {}
        document = {"format": 1, "status": error.status, **error_document(error), **notices}
        print(json.dumps(document, indent=2))
    return error.exit_code


def main() -> None:
    # One thread is quickest for products of this size, and keeps results the same under --jobs.
    for name in "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS":
        os.environ.setdefault(name, "1")
    gc.set_threshold(200_000)  # imports make many objects and no garbage
    output = Guarded(sys.stdout)
    sys.stdout, sys.stderr = output, Guarded(sys.stderr)
    try:
        code = run(sys.argv[1:])
    except MemoryError:
        message = "There is not enough memory. Aggregate the SAM, or ask for less."
        code = _fail(InputError(message, kind="no_memory"), sys.argv)
    except Exception as error:
        message = f"cgerun has a fault with this input ({error!r:.200}). Please report it."
        code = _fail(CgerunError(message, kind="fault"), sys.argv)
    if loss := output.loss():
        message = f"Standard output cannot be written: {reason(loss)}. Send it elsewhere."
        code = _fail(InputError(message, kind="output_lost"), [])
    gc.freeze()  # spares a last collection on the way out
    sys.exit(code)
