"""The basic reproduction number, by the next-generation matrix."""

import html
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ecoepi.core import Model, ModelError, Named, Result, Table, escaped, latex, rounded
from ecoepi.epidemic.disease_free import given_state
from ecoepi.epidemic.flows import Flows
from ecoepi.epidemic.hosts import Hosts
from ecoepi.epidemic.invasion import AtRest, Periodic, invasion, season_of
from ecoepi.epidemic.next_generation import Split, formula
from ecoepi.steady.equilibria import Equilibrium

MOST_SHOWN = 12  # infected classes whose F and V are typeset
# The step in the logarithm of a parameter, and the decimals that its central difference then has
DIFFERENCES = {AtRest: (1e-5, 8), Periodic: (1e-3, 4)}
AT_START = "The susceptibles run out even without disease, so R0 is taken at the start."
HELD = "The hosts have no equilibrium, so this R0 holds only while they are at the given density."
GUESSED = (
    "The split into new infections and transfers was guessed from the form of the terms. Another "
    "would give another value, on the same side of 1; choose it with new_infections=."
)
NO_HOSTS = "There are no hosts at this state, so this R0 is only a limit, and tells of no invasion."
UNSTABLE = (
    "This state is unstable even without disease, so the hosts do not stay there, and this R0 "
    "need not tell whether the disease can invade. Leave out at= for the one that does."
)


@dataclass(frozen=True, eq=False, repr=False)
class ReproductionNumber(Result):
    """R0 = rho(F V^-1): the cases that one case causes among hosts who are free of disease.

    Attributes
    ----------
    value : float
        R0. The disease can invade if it is above 1.
    expression : sympy.Expr or None
        Its formula in the parameters, as a sum over routes of infection, where one is found.
    F, V : sympy.Matrix
        New infections, and all other changes of the infected, before `at` is put in.
    at : mapping of str to float
        The disease-free state; for a cycle, its time average.
    new_infections : mapping of str to sympy.Expr
        The rate of new infections into each infected class.
    period : float or None
        The period of the hosts' cycle or of the seasons, if R0 is the periodic one.
    notes : tuple of str
        What a reader should know before using the value.
    guessed : bool
        Whether the terms left room for doubt about which are new infections, as they do with
        shedding or uptake. Only the side of 1 is then certain. It is False for a given split.

    Examples
    --------
    >>> import ecoepi as ee
    >>> model = ee.Model({"I": "b*(1 - I)*I - g*I"}, {"b": 3, "g": 2})
    >>> r0 = ee.reproduction_number(model, ["I"])
    >>> r0.value, r0.expression
    (1.5, b/g)
    """

    value: float
    expression: sp.Expr | None
    F: sp.Matrix
    V: sp.Matrix
    at: Named[float]
    new_infections: Named[sp.Expr]
    period: float | None = None
    notes: tuple[str, ...] = ()
    guessed: bool = False
    _invasion: AtRest | Periodic | None = field(default=None, kw_only=True)

    @cached_property
    def sensitivities(self) -> Named[float]:
        """d ln R0 / d ln p for each parameter p, the % by which R0 changes when p rises by 1%.

        The disease-free state moves with the parameter. No formula for R0 is needed.
        """
        source = self._source()
        if not self.value:
            raise ModelError("R0 is zero, so it has no relative change.")
        split, hosts = source.matrices.split, source.matrices.hosts
        used = sp.Tuple(split.F, split.V, *hosts.system.rhs, *hosts.states.values()).free_symbols
        step, digits = DIFFERENCES[type(source)]
        values = source.state.parameters
        indices = dict.fromkeys(hosts.flows.model.parameters, 0.0)
        for index, parameter in enumerate(hosts.flows.values):
            if parameter in used and values[index]:
                nudge = step * (np.arange(len(values)) == index)
                up, down = (source.value_at(values * np.exp(side * nudge)) for side in (1, -1))
                indices[parameter.name] += round(float(np.log(up / down)) / (2 * step), digits)
        return Named(indices)

    def plot(self, ax: Any = None, most: int = 20) -> Any:
        """Draw the sensitivities as bars, with the largest on top.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; a new figure by default.
        most : int
            How many parameters to show at most. Those with no effect are left out.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import ecoepi as ee
        >>> ax = ee.reproduction_number(ee.load("iosr"), ["w", "z"]).plot()
        """
        from ecoepi.views.charts import sensitivity_bars

        model = self._source().matrices.hosts.flows.model
        return sensitivity_bars(model, self.sensitivities, ax, most)

    def table(self) -> Table:
        """The rate of new infections into each class."""
        return Table({"class": k, "new infections": v} for k, v in self.new_infections.items())

    def _source(self) -> AtRest | Periodic:
        if self._invasion is None:
            raise ModelError("This result was stored without its model; compute R0 again.")
        return self._invasion

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        value, doubt = rounded(self.value), "; the split was guessed" if self.guessed else ""
        if self.period is not None:
            return f"<Periodic R0 = {value}, over a period of {rounded(self.period)}{doubt}>"
        return f"<R0 = {value} at {rounded(self.at)}{doubt}>"

    def _repr_html_(self) -> str:
        shown = "" if self.expression is None else f"{latex(self.expression)} = "
        where = "At the disease-free state" if self.period is None else "About the mean state"
        parts = [f"$$R_0 = {html.escape(shown)}{rounded(self.value)}$$", *map(escaped, self.notes)]
        state = escaped(rounded({name: x for name, x in self.at.items() if not np.isnan(x)}))
        if self.F.rows > MOST_SHOWN:
            parts.append(f"{where} {state}.")
        else:
            matrices = rf"F = {latex(self.F)}, \qquad V = {latex(self.V)}"
            parts.append(
                f"{where} {state}, with new infections F and "
                f"transfers V for {escaped(', '.join(self.new_infections))}:"
            )
            parts.append(f"$${html.escape(matrices)}$$")
        return "".join(f"<p>{part}</p>" for part in parts)


def reproduction_number(
    model: Model,
    infected: Iterable[str],
    *,
    at: Mapping[str, Any] | Equilibrium | None = None,
    new_infections: Mapping[str, Any] | None = None,
    F: Any = None,
    V: Any = None,
    period: float | str | None = None,
) -> ReproductionNumber:
    """R0 = rho(F V^-1), where F - V is the Jacobian of the infected classes without disease.

    It is taken at the state that the hosts settle to without disease; in a closed population, with
    everyone susceptible. If the hosts cycle, or have seasons, it is the periodic R0: the r for
    which y' = (F(t)/r - V(t)) y neither grows nor shrinks over a period.

    Parameters
    ----------
    model : Model
    infected : list of str
        The states that carry the infection, such as ``["E", "I"]``.
    at : mapping or Equilibrium, optional
        Another disease-free equilibrium, in numbers or formulas. States left out are zero.
        Where the hosts have no equilibrium, as when they grow exponentially, it is their density.
    new_infections : mapping of str to str, optional
        The rate of new infections into each class, in place of the split that is found.
    F, V : matrix, optional
        The split as a matrix; one of the two is enough.
    period : float, optional
        The period of the seasons, for a model whose rates depend on time.

    Returns
    -------
    ReproductionNumber

    Raises
    ------
    ModelError
        If there is no disease-free state, or several are stable, or F V^-1 counts no generations.

    Warns
    -----
    UserWarning
        If `at` is unstable even without disease.

    Examples
    --------
    >>> import ecoepi as ee
    >>> rates = {"S": "-b*S*I/N", "I": "b*S*I/N - g*I", "R": "g*I"}
    >>> model = ee.Model(rates, {"b": 0.4, "g": 0.1, "N": 1000}, {"S": 900, "I": 60, "R": 40})
    >>> r0 = ee.reproduction_number(model, ["I"])
    >>> r0, r0.expression
    (<R0 = 4 at S = 1000, I = 0, R = 0>, b/g)
    >>> r0.sensitivities
    {'b': 1.0, 'g': -1.0, 'N': 0.0}
    """
    length = season_of(model, period)
    flows = Flows(model, infected)
    state = None if at is None else given_state(flows, at)
    hosts = state.hosts if state else Hosts.usual(flows)
    source = invasion(Split(flows, new_infections, F, V), hosts, state, length)
    found = result(source, is_given=at is not None)
    if state and found.period is None and state.is_unstable:
        warnings.warn(UNSTABLE, stacklevel=2)
    return found


def result(source: AtRest | Periodic, is_given: bool = False) -> ReproductionNumber:
    """What is reported of an invasion, at a state that the user may have given."""
    split, state, value = source.matrices.split, source.state, source.value
    if isinstance(source, AtRest):
        split.require_given_V(state.numbers, source.numbers[1])
        expression, period = formula(split, state, source.numbers[0], value), None
        notes = [UNSTABLE] if state.is_unstable else []
        incidence = sp.Tuple(*split.new_infections.values()).xreplace(state.numbers)
        notes += [NO_HOSTS] if incidence.has(sp.nan) else []
        notes += [HELD if is_given else AT_START] if state.hosts.frozen else []
    else:
        expression, period = None, source.period
        cause = "the hosts cycle" if split.flows.model.system.autonomous else "the seasons repeat"
        notes = [
            f"Without disease {cause} with period {rounded(period)}, so this is the periodic R0, "
            "from the Floquet problem."
        ]
    notes += [GUESSED] if split.guessed else []
    parts = value, expression, split.F, split.V, state.named, split.new_infections, period
    return ReproductionNumber(*parts, tuple(notes), split.guessed, _invasion=source)
