"""What a paper's notebook works with: the printed numbers going in, and the ledger coming out."""

import keyword
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from ecoepi.checks import Check
from ecoepi.compendium import claims, layout
from ecoepi.compendium.figures import show_figure
from ecoepi.compendium.tables import to_csv
from ecoepi.display import Result, Table, rounded
from ecoepi.errors import ModelError, NumericalError
from ecoepi.model import Model
from ecoepi.names import resolve
from ecoepi.values import exact

NUMBER_COLUMNS = ("paper", "quantity", "published", "regenerated", "comment")


class Paper:
    """One paper of the compendium: its printed numbers going in, and its ledger coming out.

    Parameters
    ----------
    name : str
        The paper whose numbers and claims are in data/published/NAME.toml.

    Attributes
    ----------
    printed : dict
        That file, with each decimal as it was printed.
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

    def __init__(self, name: str) -> None:
        folder = layout.root() / "data" / "published"
        self.name = resolve(name, [path.stem for path in sorted(folder.glob("*.toml"))], "paper")
        text = (folder / f"{self.name}.toml").read_text("utf-8")
        self.printed: dict[str, Any] = tomllib.loads(text, parse_float=Decimal)
        self.ledger: dict[str, claims.Claim] = {}
        self.numbers: dict[str, tuple[str, ...]] = {}

    def __repr__(self) -> str:
        return f"<Paper {self.name}: {len(self.ledger)} claims decided>"

    def record(self, key: str, printed: Check | None, **checks: Any) -> claims.Claim:
        """Decide the claim `key` by the rule of `claims.decide`, and enter it in the ledger."""
        entry = self.printed["claims"][resolve(key, self.printed["claims"], "claim")]
        identifier = f"{self.name}-{key}"
        try:
            decision = claims.decide(printed, **checks)
        except NumericalError as error:
            raise NumericalError(f"No verdict on {identifier}: {error}") from None
        self.ledger[key] = claims.Claim(
            identifier, self.name, entry["where"], entry["statement"], *decision
        )
        return self.ledger[key]

    def agrees(self, quantity: str, published: Any, regenerated: Any, comment: str = "") -> Check:
        """Set published numbers beside regenerated ones, and test them to the printed precision."""
        printed, computed = list(published), [float(value) for value in regenerated]
        holds = claims.within_precision(printed, computed)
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

    def what_if(self, model: Model, variables: Mapping[str, Any]) -> Model:
        """`model` with the values of the parameters cell, where `x_0` is the start of x.

        A name that Python reserves has a trailing underscore there, as in `lambda_`.
        """
        names = {name + "_" * keyword.iskeyword(name): name for name in model.parameters}
        names |= {f"{name}_0": name for name in model.states}
        changed = model.with_values({name: variables[v] for v, name in names.items()})
        return changed.with_notes(replace(model.notes, t_end=exact(variables["t_end"], "t_end")))

    def verdicts(self) -> Table:
        """Store the ledger, which must by now be whole, and show it."""
        if undecided := [key for key in self.printed["claims"] if key not in self.ledger]:
            raise ModelError(f"These claims have no verdict yet: {', '.join(undecided)}.")
        ledger = [self.ledger[key] for key in self.printed["claims"]]
        rows = ([getattr(claim, column) for column in claims.COLUMNS] for claim in ledger)
        layout.emit(f"data/results/{self.name}/ledger.csv", to_csv(claims.COLUMNS, rows))
        if self.numbers:
            numbers = to_csv(NUMBER_COLUMNS, self.numbers.values())
            layout.emit(f"data/results/{self.name}/numbers.csv", numbers)
        shown = ("id", "where", "statement", "verdict", "evidence")
        return Table({column: getattr(claim, column) for column in shown} for claim in ledger)
