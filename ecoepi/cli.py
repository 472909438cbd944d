"""The command line: `ecoepi reproduce`, `ecoepi run` and `ecoepi analyse`."""

import argparse
import re
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from ecoepi import __version__
from ecoepi.compendium.flags import in_flags

# Optional imports of nbformat's and of Jupytext's, which take over two seconds: a grammar for web
# addresses, of which a notebook's schema has none, and the server. They are hidden while we load.
UNNEEDED = ("rfc3987_syntax", "jupyter_server")


class _Parser(argparse.ArgumentParser):
    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """argparse takes -1/3 and -1e-3 for options. With a space in front they are values."""
        given = sys.argv[1:] if args is None else args
        spaced = [f" {word}" if re.match(r"-\.?\d", word) else word for word in given]
        return super().parse_known_args(spaced, namespace)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"ecoepi: error: {message} (see {self.prog} --help)\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="ecoepi", description="Predator-prey models with disease, checked.")
    parser.add_argument("--version", action="version", version=f"ecoepi {__version__}")
    add = parser.add_subparsers(dest="command", required=True).add_parser

    reproduce = add("reproduce", help="rebuild the figures, results and executed notebooks")
    reproduce.add_argument("names", nargs="*", metavar="NOTEBOOK", help="only these (default: all)")
    reproduce.add_argument("--out", type=Path, metavar="DIR", help="lay out and build it there")

    run = add("run", help="a what-if run of one paper's notebook")
    run.add_argument("name", metavar="PAPER", help="wang, iosr, ghasemabadi, khalaf or hincal")
    run.add_argument("--quick", action="store_true", help="run only what your values change")

    analyse = add("analyse", aliases=["analyze"], help="a report on any model")
    option = analyse.add_argument
    option("source", metavar="MODEL", help="a .toml, .xml or .ode file, or a bundled name")
    text = "the infected states, for R0"
    option("--infected", nargs="+", action="extend", default=[], metavar="STATE", help=text)
    _add_repeated(analyse, "--at", "STATE VALUE", "the disease-free state at which to take R0")
    _add_repeated(analyse, "--new-infections", "STATE RATE", "what counts as a new case, for R0")
    _add_repeated(analyse, "--vary", "NAME LOW HIGH", "once for a diagram, twice for a map too")
    option("--t-end", type=str.strip, metavar="T", help="the end of the time series")
    option("--period", type=str.strip, metavar="T", help="the period of the model's seasons")
    option("--budget", type=str.strip, metavar="SECONDS", help="for each attempt at a proof")

    for command in run, analyse:
        command.add_argument("--out", type=Path, metavar="DIR", required=True, help="a new folder")
        _add_repeated(command, "-p", "NAME VALUE", "change a value", dest="values")
    for command in reproduce, run, analyse:
        command.add_argument("--force", action="store_true", help="overwrite what is in the way")
    return parser


def _add_repeated(
    command: argparse.ArgumentParser, flag: str, words: str, text: str, **options: Any
) -> None:
    """An option that takes one value for each of `words`, and may be given again."""
    names = tuple(words.split())
    options |= {"nargs": len(names), "metavar": names, "help": f"{text}; may be repeated"}
    command.add_argument(flag, type=str.strip, action="append", default=[], **options)


def _dispatch(given: argparse.Namespace) -> None:
    hidden = [name for name in UNNEEDED if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        from ecoepi.compendium import reproduce
    finally:
        for name in hidden:
            del sys.modules[name]

    if given.command == "reproduce":
        reproduce.reproduce(given.names, given.out, given.force)
    elif given.command == "run":
        values = dict(given.values)
        print("Wrote", reproduce.run(given.name, values, given.out, given.force, given.quick))
    else:
        from ecoepi.compendium.analyse import analyse

        options = {key: value for key, value in vars(given).items() if key != "command"}
        print("Wrote", analyse(**options))


@contextmanager
def _one_interruption() -> Iterator[None]:
    """Ctrl-C or SIGTERM stops the work. A second one is ignored, so that the clean-up ends."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    signals = (signal.SIGINT, signal.SIGTERM) if on_main_thread else ()

    def interrupt(*_: object) -> None:
        for number in signals:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    before = {number: signal.signal(number, interrupt) for number in signals}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _message(error: Exception) -> str:
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}." if error.filename else str(error)
    ours = type(error).__module__.startswith("ecoepi")
    return str(error) if ours else f"{type(error).__name__}: {error}"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    given = _parser().parse_args(arguments)
    try:
        with _one_interruption():
            _dispatch(given)
    except KeyboardInterrupt:
        print("ecoepi: interrupted", file=sys.stderr)
        return 130
    except Exception as error:
        message = _message(error)
        if given.command in ("analyse", "analyze"):
            message = in_flags(message)
        print("ecoepi: error:", *message.split(), file=sys.stderr)
        return 1
    return 0
