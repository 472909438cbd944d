"""The command line: `ecoepi reproduce`, `ecoepi run` and `ecoepi analyse`."""

import argparse
import re
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, NoReturn


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # so -1/3 and -1e-3 are values

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"ecoepi: error: {message} (see {self.prog} --help)\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="ecoepi", description="Predator-prey models with disease, checked.")
    parser.add_argument("--version", action="version", version=f"ecoepi {version('ecoepi')}")
    add = parser.add_subparsers(dest="command", required=True).add_parser

    reproduce = add("reproduce", help="rebuild the figures, results and executed notebooks")
    reproduce.add_argument("names", nargs="*", metavar="NOTEBOOK", help="only these (default: all)")
    reproduce.add_argument("--out", type=Path, metavar="DIR", help="lay out and build it there")

    run = add("run", help="a what-if run of one paper's notebook")
    run.add_argument("name", metavar="PAPER", help="wang, iosr, ghasemabadi, khalaf or hincal")

    analyse = add("analyse", aliases=["analyze"], help="a report on any model")
    analyse.add_argument(
        "model", metavar="MODEL", help="a .toml, .xml or .ode file, or a bundled name"
    )
    analyse.add_argument(
        "--infected",
        nargs="+",
        action="extend",
        default=[],
        metavar="STATE",
        help="the infected states, for R0",
    )
    analyse.add_argument(
        "--vary", nargs=3, metavar=("NAME", "LOW", "HIGH"), help="draw a bifurcation diagram"
    )
    analyse.add_argument("--t-end", metavar="T", help="the end of the time series")

    for command in run, analyse:
        command.add_argument("--out", type=Path, metavar="DIR", required=True, help="a new folder")
        command.add_argument(
            "-p",
            dest="values",
            nargs=2,
            action="append",
            default=[],
            metavar=("NAME", "VALUE"),
            help="change a value; may be repeated",
        )
    for command in reproduce, run, analyse:
        command.add_argument("--force", action="store_true", help="overwrite what is in the way")
    return parser


def _dispatch(given: argparse.Namespace) -> None:
    from ecoepi.compendium import report, reproduce

    if given.command == "reproduce":
        reproduce.reproduce(given.names, given.out, given.force)
    elif given.command == "run":
        print("Wrote", reproduce.run(given.name, dict(given.values), given.out, given.force))
    else:
        options = {key: vars(given)[key] for key in ("infected", "vary", "t_end", "force")}
        print("Wrote", report.analyse(given.model, given.out, values=dict(given.values), **options))


def main(arguments: Sequence[str] | None = None) -> int:
    given = _parser().parse_args(arguments)
    try:
        _dispatch(given)
    except KeyboardInterrupt:
        print("ecoepi: interrupted", file=sys.stderr)
        return 130
    except Exception as error:
        ours = type(error).__module__.startswith("ecoepi") or isinstance(error, OSError)
        message = str(error) if ours else f"{type(error).__name__}: {error}"
        print("ecoepi: error:", *message.split(), file=sys.stderr)
        return 1
    return 0
