"""What a paper's notebook works with: the printed numbers going in, and the ledger coming out."""

import keyword
import tomllib
from collections.abc import Collection, Mapping
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from ecoepi import claims
from ecoepi.compendium import layout
from ecoepi.compendium.cards import LEDGER_COLUMNS, WEIGHTS, Card, fill, typeset
from ecoepi.compendium.figures import community, role_looks, show_figure
from ecoepi.compendium.tables import to_csv
from ecoepi.continuation.bifurcation_map import BifurcationMap
from ecoepi.core import Check, Model, Printed, Result, Table, exact, resolve, rounded
from ecoepi.dynamics.outcomes import Behaviour
from ecoepi.dynamics.sweep import Sweep
from ecoepi.errors import ModelError, NumericalError
from ecoepi.explorer.export import with_true_notes
from ecoepi.steady.equilibria import Equilibria
from ecoepi.views.maps import bifurcation_map, regimes
from ecoepi.views.style import symbol

NUMBER_COLUMNS = ("paper", "quantity", "published", "regenerated", "comment")
_resumable: dict[Path, "Paper"] = {}  # the first of each paper that was made with resume=True


class Paper:
    """One paper of the compendium: its printed numbers going in, and its ledger coming out.

    Parameters
    ----------
    name : str
        The paper whose numbers and claims are in data/published/NAME.toml.
    resume : bool
        Go on with the ledger of the last such `Paper` of this name, in this process. A notebook
        asks for that, so that running its first cell again loses no verdict.

    Attributes
    ----------
    printed : dict
        That file, with each decimal as it was printed.
    equilibria : dict
        The paper's name for each equilibrium, with the states that are present there.
    looks : dict
        The line style of each state, which is that of its role in every chapter.
    ledger : dict
        The claims that have been decided so far.

    Raises
    ------
    ModelError
        If there is no such paper.

    Examples
    --------
    >>> import ecoepi as ee
    >>> from decimal import Decimal
    >>> ee.Paper("khalaf").agrees("x at E2", [Decimal("0.41")], [0.40841])
    Holds (numeric). x at E2: published 0.41, regenerated 0.40841.
    """

    def __init__(self, name: str, *, resume: bool = False) -> None:
        folder = layout.root() / "data" / "published"
        self.name = resolve(name, [path.stem for path in sorted(folder.glob("*.toml"))], "paper")
        text = (folder / f"{self.name}.toml").read_text("utf-8")
        self.printed: dict[str, Any] = tomllib.loads(text, parse_float=Decimal)
        words = layout.root() / "notebooks" / "backstage" / f"{self.name}.toml"
        self._words = tomllib.loads(words.read_text("utf-8")) if words.exists() else {}
        self.equilibria: dict[str, list[str]] = self._words.get("equilibria", {})
        self.looks = role_looks(self._words.get("roles", {}))
        self.ledger: dict[str, Card] = {}
        self.numbers: dict[str, tuple[str, ...]] = {}
        if resume:
            first = _resumable.setdefault(folder / self.name, self)
            self.ledger, self.numbers = first.ledger, first.numbers

    def __repr__(self) -> str:
        return f"<Paper {self.name}: {len(self.ledger)} claims decided>"

    @cached_property
    def draw(self) -> SimpleNamespace:
        """The functions of notebooks/backstage/NAME.py, which lay out this paper's figures."""
        return layout.backstage(self.name)

    def record(
        self,
        key: str,
        printed: Check | None,
        *,
        quote: Mapping[str, Any] | None = None,
        **checks: Any,
    ) -> Card:
        """Decide the claim `key` by the rule of `claims.decide`, and enter it in the ledger.

        The card's sentences are those under [cards.KEY] in notebooks/backstage/NAME.toml, with
        each @name filled in from `quote`. A check that has none there gives its own detail.
        """
        entry = self.printed["claims"][resolve(key, self.printed["claims"], "claim")]
        identifier, words = f"{self.name}-{key}", self._words.get("cards", {}).get(key, {})

        def worded(part: str, check: Any) -> Any:
            if isinstance(check, Check) and part in words:
                detail = fill(words[part], {"detail": check.detail, **(quote or {})})
                return Check(check.holds, check.evidence, detail)
            return check

        checks = {part: worded(part, check) for part, check in checks.items()}
        if "missing" in words:
            checks.setdefault("missing", fill(words["missing"], quote or {}))
        try:
            verdict, evidence, findings = claims.decide(worded("check", printed), **checks)
        except NumericalError as error:
            raise NumericalError(f"No verdict on {identifier}: {error}") from None
        if not all(text for _, text in findings):
            raise ModelError(f"A check on the card of {identifier} has no sentence.")
        if "prose" in words:
            findings += (("Argued in prose", fill(words["prose"], {})),)
        weight = next((kind for kind in ("ours", "main") if entry.get(kind)), "detail")
        source = identifier, self.name, entry["where"], entry["statement"]
        self.ledger[key] = Card(*source, verdict, evidence, findings, weight)
        return self.ledger[key]

    def agrees(self, quantity: str, published: Any, regenerated: Any, comment: str = "") -> Check:
        """Set published numbers beside regenerated ones, and test them to the printed precision."""
        printed, computed = list(published), [float(value) for value in regenerated]
        if len(printed) != len(computed):
            raise ModelError(f"{quantity}: give as many regenerated numbers as published ones.")
        holds = Printed.read(printed).matches(computed)
        texts = [rounded(v[0] if len(v) == 1 else v) for v in (printed, computed)]
        remark = "; ".join(filter(None, ("agrees" if holds else "differs", comment)))
        self.numbers[quantity] = (self.name, quantity, *texts, remark)
        return Check(holds, "numeric", f"{quantity}: published {texts[0]}, regenerated {texts[1]}.")

    def figure(self, name: str, axes: Any, caption: str) -> None:
        """Show the figure of `axes` with its caption, and keep it and its numbers under `name`."""
        show_figure(f"{self.name}/{name}", axes, caption)

    def keep(self, name: str, result: Result | Table) -> Result | Table:
        """Store the table of `result` among the paper's results, and hand `result` back."""
        table = result.table() if isinstance(result, Result) else result
        rows = ([row.get(column, "") for column in table.columns] for row in table.rows)
        layout.emit(f"data/results/{self.name}/{name}.csv", to_csv(table.columns, rows))
        return result

    def name_of(self, present: Collection[str]) -> str:
        """The paper's name for the equilibrium with these states present, if it has one."""
        names = (name for name, states in self.equilibria.items() if set(states) == set(present))
        return next(names, "")

    def named(self, found: Equilibria) -> Table:
        """The table of `found`, with the paper's name for each equilibrium."""
        table = found.table()
        rows = zip(found, table.rows, strict=True)
        return Table(({"name": self.name_of(e.present), **row} for e, row in rows), table.caption)

    def regimes(
        self, result: Sweep | BifurcationMap, ax: Any = None, thresholds: Any = None, **options: Any
    ) -> Any:
        """A map, in the names and colours that all the compendium's maps share.

        A `BifurcationMap` is filled from its curves, and takes the `options` of its `plot`. A
        `Sweep` is coloured cell by cell, and takes `thresholds`.
        """
        if isinstance(result, BifurcationMap):
            return bifurcation_map(result, ax, look=self._community, **options)
        looks = {}
        for outcome, run in zip(*np.unique(result.outcome, return_index=True), strict=True):
            present = [state for state, alive in result.survives.items() if alive.flat[run]]
            behaviour = result.behaviour.flat[run]
            if present and behaviour in (Behaviour.STEADY, Behaviour.OSCILLATING):
                looks[outcome] = self._community(present, behaviour == Behaviour.OSCILLATING)
        return regimes(result, ax, thresholds, looks)

    def _community(self, present: Collection[str], cycling: bool = False) -> tuple[str, Any]:
        words, colour = community(present, bool(cycling), self._words["roles"])
        name = "" if cycling else self.name_of(present)
        return f"{symbol(name)}: {words}" if name else words, colour

    def what_if(self, model: Model, variables: Mapping[str, Any]) -> Model:
        """`model` with the values of the parameters cell, where `x_0` is the start of x.

        A name that Python reserves has a trailing underscore there, as in `lambda_`.
        """
        names = {name + "_" * keyword.iskeyword(name): name for name in model.parameters}
        names |= {f"{name}_0": name for name in model.states}
        changed = model.with_values({name: variables[v] for v, name in names.items()})
        end = exact(variables["t_end"], "t_end")
        return with_true_notes(changed, model, end, place="the parameters cell")

    def verdicts(self) -> Table:
        """Store the ledger, which must by now be whole, and show it, main results first."""
        if undecided := [key for key in self.printed["claims"] if key not in self.ledger]:
            raise ModelError(f"These claims have no verdict yet: {', '.join(undecided)}.")
        ledger = [self.ledger[key] for key in self.printed["claims"]]
        rows = ([getattr(claim, column) for column in LEDGER_COLUMNS] for claim in ledger)
        layout.emit(f"data/results/{self.name}/ledger.csv", to_csv(LEDGER_COLUMNS, rows))
        if self.numbers:
            numbers = to_csv(NUMBER_COLUMNS, self.numbers.values())
            layout.emit(f"data/results/{self.name}/numbers.csv", numbers)
        ledger.sort(key=lambda card: list(WEIGHTS).index(card.weight))
        shown = ("id", "verdict", "weight", "where", "statement", "evidence")
        return _Verdicts({column: getattr(card, column) for column in shown} for card in ledger)


class _Verdicts(Table):
    def text_as_html(self, text: str) -> str:
        return typeset(text)
