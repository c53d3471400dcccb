"""The `decluster` command. Each part is imported only when it is needed, to start quickly."""

from __future__ import annotations

import atexit
import gc
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress

from .. import _core
from ..errors import InputError
from ..text.wording import Interface, using
from .console import Console

FAILED, MISUSED, INTERRUPTED = 1, 2, 130


def command() -> int:
    """The installed command. Its process ends without taking its modules apart one by one."""
    status = FAILED

    def leave() -> None:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            with suppress(OSError, ValueError):
                stream.flush()
        os._exit(status)

    # This is registered first, so it runs after whatever a library has to do at the exit.
    atexit.register(leave)
    status = main()
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, by default on the process's own arguments, and return its exit status."""
    if arguments is not None:
        return _guarded(list(arguments))
    # NumPy's BLAS is not used, and starting its threads would take cores from the kernels.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage; searching them costs a fifth of a short run.
    gc.set_threshold(200_000)
    _core.keep_freed_memory()
    # Stopping as for Ctrl-C removes any half-written temporary file.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    status = _guarded(sys.argv[1:])
    gc.freeze()
    return status


def _guarded(arguments: list[str]) -> int:
    """Turn every failure into one line."""
    with Console(arguments) as console:
        try:
            status = _dispatch(arguments, console)
            sys.stdout.flush()
            return status
        except InputError as error:
            console.error(error)
        except KeyboardInterrupt:
            console.error("interrupted.")
            return INTERRUPTED
        except MemoryError:
            console.error("there is not enough memory. Use fewer rows, nodes or neighbours.")
        except OSError as error:
            if not isinstance(error, BrokenPipeError):
                console.error(error)
            _discard_output()
        except Exception as error:
            if sys.flags.dev_mode:
                raise
            console.error(
                f"internal error ({type(error).__name__}: {error}). Please report it, with the "
                "output of the same command run as `python -X dev -m decluster`."
            )
    return FAILED


def _discard_output() -> None:
    """Keep Python from complaining again, at exit, of output that cannot be delivered."""
    try:
        sys.stdout.flush()
    except OSError:
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _dispatch(arguments: list[str], console: Console) -> int:
    match arguments:
        # Batch scripts make this call thousands of times, and it has no options to parse.
        case ["run", path] if not path.startswith("-"):
            from ..io.ahead import reading_ahead
            from ..io.output import as_path
            from .parameter_files import run

            interface = Interface(is_python=False, options={"program": "--program"})
            with using(interface), reading_ahead(as_path(path)):
                run(console, path)
            return 0

    import click

    from .commands import decluster

    try:
        status = decluster.main(arguments, "decluster", standalone_mode=False, obj=console)
    except click.Abort:
        raise KeyboardInterrupt from None
    except click.ClickException as error:
        context = getattr(error, "ctx", None)
        path = context.command_path if context else "decluster"
        console.error(f"{error.format_message()} See `{path} --help`.")
        return MISUSED
    return int(status or 0)
