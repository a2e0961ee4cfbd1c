"""The `exactspca` command. Its modules import the solver only when they run, so that --help is instant."""

from __future__ import annotations

import argparse
import errno
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any, NoReturn

from exactspca import __version__
from exactspca.advice import on_command_line
from exactspca.cli.console import complain
from exactspca.errors import InputError

_COMMANDS = {
    "solve": "find the best sparse components, with a proof",
    "certify": "confirm or refute another solver's support, loadings or value",
    "check": "verify a certificate, and that it is about a given file",
    "digest": "print the digest by which the checker names a problem on a file",
    "path": "solve a range of sparsities, to see what each further feature adds",
    "oracle": "write test suites with proven optima, and score a solver on them",
    "reproduce": "test the statements of Del Pia's paper",
}
# Windows reports a closed pipe as EINVAL.
_WRITE_ERRORS = {errno.EPIPE, errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF, errno.EINVAL}
_EXIT_CODES = "Exit codes: 0 proved or confirmed, 1 refuted or rejected, 2 bad input, 3 only bounded or undecided."


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today could stop working when an option is added.
        super().__init__(**options, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any) -> None:
        print(f"exactspca {__version__}")
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    description = "Sparse PCA solved to global optimality in exact arithmetic, with a certificate."
    parser = _Parser(prog="exactspca", description=description, epilog=_EXIT_CODES)
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        module = import_module(f"exactspca.cli.{name}")
        command = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", epilog=_EXIT_CODES
        )
        module.configure(command)
        command.set_defaults(run=module.run)
    return parser


@on_command_line()
def main(arguments: Sequence[str] | None = None) -> int:
    if sys.stdout is None:
        complain("cannot write the output: standard output is closed; send it somewhere else")
        return 2
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with _terminating_like_ctrl_c():
            try:
                options = _parser().parse_args(arguments)
                code = options.run(options)
            finally:
                sys.stdout.flush()
    except InputError as error:
        complain(str(error))
        return 2
    except MemoryError:
        complain("out of memory; give a smaller instance, or a low-rank one as a factor with --kind factor")
        return 2
    except KeyboardInterrupt:
        complain("interrupted before there was a result")
        return 130
    except OSError as error:
        if error.errno not in _WRITE_ERRORS:
            complain(f"the system refused: {error.strerror or error}; check its limits on files and processes")
            return 2
        # Files report their own errors, so this is standard output. Python would try it again when it exits.
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if error.errno == errno.EPIPE:
            return 141
        complain(f"cannot write the output: {error.strerror}; send it somewhere else")
        return 2
    return code


@contextmanager
def _terminating_like_ctrl_c() -> Iterator[None]:
    """Cluster schedulers send SIGTERM before they kill a job, which is the moment to save what is proved."""
    is_ours = (
        threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    )
    if is_ours:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        if is_ours:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
