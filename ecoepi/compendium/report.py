"""What the template notebook says about its own parts. `analyse.py` makes a report of them."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

import numpy as np
from IPython.display import HTML, display

from ecoepi.display import escaped, rounded
from ecoepi.dynamics.simulate import Trajectory
from ecoepi.errors import ModelError, NumericalError
from ecoepi.model import Model
from ecoepi.steady.equilibria import Equilibria
from ecoepi.structure.totals import without_counters

ROLE = "ecoepi"  # the key, in an output's metadata, of what it is to a report
Role = Literal["answer", "result", "not done", "warning"]
STILL = 1e-7  # a state that changes by less than this share of its size is constant


def answer(question: str, text: object, result: object = None) -> None:
    """Give the answer of a part in one line. A report opens with these lines.

    If a `result` says the same at length, the notebook shows that in place of the line.
    """
    if result is None:
        _show("answer", question, text)
    else:
        display(result, metadata=_marked("result", question, text))


def settings_in(model: Model) -> tuple[list[str], list[Any], list[Any]]:
    """The values of `infected`, `vary` and `also_vary` that a model's own text suggests.

    They are the infected states of its first claim that has any, and its first two ranges.
    """
    named = (claim["infected"] for claim in model.notes.claims if "infected" in claim)
    infected = list(next(named, []))
    ranges = [
        [name, *ends] for name, ends in model.notes.ranges.items() if name in model.parameters
    ]
    vary = ranges[0] if ranges else []
    also_vary = ranges[1] if len(ranges) > 1 else []
    return infected, vary, also_vary


def read_range(given: Any) -> tuple[str, list[Any]]:
    """The name and the two ends in a value of `vary` or `also_vary`."""
    if not isinstance(given, list | tuple) or len(given) != 3:
        example = '["beta", 0.1, 3]'
        raise ModelError(f"Give a name and two ends, such as {example}, not {given!r:.60}.")
    name, *ends = given
    return name, ends


def moving_states(run: Trajectory) -> list[str]:
    """The states that change in a run. Counters, which only follow the others, come last."""
    living = without_counters(run.model).states
    ordered = sorted(run.model.states, key=lambda name: name not in living)
    return [name for name in ordered if np.ptp(run[name]) > STILL * abs(run[name]).max()]


def equilibria_in_words(found: Equilibria) -> str:
    """How many equilibria there are, and which are stable."""
    method = "Exact algebra" if found.complete else "A search"
    stable = []
    for point in found:
        if point.stability == "stable":
            steady = {name: x for name, x in point.state.items() if not np.isnan(x)}
            stable.append(rounded(steady, 4))
    if found:
        sentences = [f"{method} finds {len(found)}."]
        sentences.append(f"Stable among them: {'; '.join(stable) or 'none'}.")
    else:
        sentences = [f"{method} finds none that is isolated."]
    sentences += [f"There is a continuum of them, where {line}." for line in found.continua]
    unfixed = [name for name in found.counters if any(np.isnan(p.state[name]) for p in found)]
    if unfixed:
        names = ", ".join(unfixed)
        sentences.append(f"This leaves out {names}, which may go on changing for ever.")
    return " ".join(sentences)


@contextmanager
def part() -> Iterator[None]:
    """A part of a report: if it does not apply to the model it says why, and the rest goes on."""

    def show_warning(message: Any, category: type[Warning], *place: Any) -> None:
        if issubclass(category, UserWarning):  # Python would print it with a path.
            _show("warning", "Warning", message)
        else:
            usual(message, category, *place)

    usual, warnings.showwarning = warnings.showwarning, show_warning  # type: ignore[assignment]
    try:
        yield
    except (ModelError, NumericalError) as error:
        _show("not done", "Not done", error)
    finally:
        warnings.showwarning = usual


def _show(role: Role, heading: str, text: object) -> None:
    line = f"<p><b>{escaped(heading)}.</b> {escaped(text)}</p>"
    display(HTML(line), metadata=_marked(role, heading, text))


def _marked(role: Role, heading: str, text: object) -> dict[str, dict[str, str]]:
    return {ROLE: {"role": role, "heading": heading, "text": str(text)}}
