"""Verdicts on the claims that a model file lists, with the likely cause of each mismatch."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import scipy
import sympy as sp

from ecoepi.checks import Check, compare
from ecoepi.compendium.claims import Claim, decide, precision, within_precision
from ecoepi.display import rounded
from ecoepi.dynamics.outcomes import Behaviour
from ecoepi.dynamics.simulate import floats, simulate
from ecoepi.dynamics.sweep import sweep
from ecoepi.epidemic.reproduction_number import reproduction_number
from ecoepi.errors import ModelError, NumericalError
from ecoepi.model import Model
from ecoepi.names import Named
from ecoepi.steady.equilibria import Equilibria, equilibria
from ecoepi.steady.totals import reduction
from ecoepi.values import exact, formula_text, number_text


def check_claims(model: Model) -> list[Claim]:
    """A verdict for each of the `[[claims]]` in the model's file."""
    claims = []
    for number, entry in enumerate(model.notes.claims, 1):
        statement = _statement(entry)
        try:
            changed = model.with_parameters(entry.get("parameters"))
            decision = _r0(changed, entry) if "r0" in entry else _point(changed, entry)
        except (ModelError, NumericalError) as error:
            decision = decide(None, missing=str(error))
        claims.append(Claim(f"claim {number}", "", entry.get("where", ""), statement, *decision))
    return claims


def _statement(entry: Mapping[str, Any]) -> str:
    if "r0" in entry:
        text = f"R0 = {entry['r0']} for the infected {', '.join(entry['infected'])}"
    elif "start" in entry:
        text = f"The run from ({rounded(entry['start'])}) tends to ({rounded(entry['tends_to'])})"
    else:
        kind = {None: "an", True: "a stable", False: "an unstable"}[entry.get("stable")]
        text = f"({rounded(entry['equilibrium'])}) is {kind} equilibrium"
    return text + (f", when {rounded(entry['parameters'])}." if entry.get("parameters") else ".")


def _point(model: Model, entry: Mapping[str, Any]) -> Any:
    claimed = Named(entry.get("equilibrium") or entry["tends_to"])
    printed = [claimed[name] for name in model.states]
    wanted = {None: None, True: "stable", False: "unstable"}[entry.get("stable")]
    if "start" in entry:
        model, subject = model.with_initial(entry["start"]), "The run tends to"
        found = _limit(model)
    else:
        subject, whole = "The equilibria are", equilibria(model)
        if not whole.totals and not whole.complete:
            model = model.with_initial(claimed)  # The search then starts about the claimed point.
            subject = "A search, from this point among others, found the equilibria"
            whole = equilibria(model)
        found = _candidates(whole)
    listed = "; ".join(f"{rounded(x)}{kind and ', ' + kind}" for x, kind in found) or "none"
    truth = Check(True, "numeric", f"{subject}, as ({', '.join(model.states)}): {listed}.")
    matches = [(x, kind) for x, kind in found if within_precision(printed, x)]
    if "start" not in entry and not matches and whole.continua:
        point = dict(zip(model.states, map(exact, printed), strict=True))
        if not any(model.substitute(model.rhs, point)) and not wanted:
            return decide(Check(True, "exact", "Every rate is exactly zero there."))
        raise NumericalError(f"It is no isolated equilibrium, but these exist: {whole.continua}.")
    for x, kind in sorted(matches, key=lambda match: match[1] != wanted):
        if wanted and kind == "marginal":
            raise NumericalError(
                f"The equilibrium {rounded(x)} is marginal, so linearisation cannot decide."
            )
        detail = f"It matches {rounded(x)}{kind and ', which is ' + kind}."
        return decide(Check(wanted in (None, kind), "numeric", detail), instead=truth)
    failed = Check(False, "numeric", f"Nothing matches to the printed precision. {truth.detail}")
    orders = [(x, kind, _order(printed, x)) for x, kind in found if wanted in (None, kind)]
    for x, _, order in (match for match in orders if match[2]):
        names = ", ".join(model.states[index] for index in order)
        detail = f"The order differs: read as ({names}), the numbers match {rounded(x[order])}."
        return decide(failed, correction=Check(True, "numeric", detail))
    causes = _causes(list(_mistyped(model, printed, "start" in entry, wanted)))
    return decide(failed, instead=Check(True, "numeric", f"No other order matches. {causes}"))


def _candidates(found: Equilibria) -> list[tuple[np.ndarray, str]]:
    return [(floats(point.state.values()), point.stability) for point in found]


def _limit(model: Model) -> list[tuple[np.ndarray, str]]:
    """Where the run settles, taking ever longer until it has."""
    model.system.require("The limit of a run", smooth=False)
    span = float(model.notes.t_end or 100)
    size = abs(floats(model.start())).max()
    for end in span * 10.0 ** np.arange(1, 4):
        run = sweep(model, {}, end, progress=False)
        if not run.ok:
            simulate(model, [end])  # This raises, with the time and the state.
        final, low, high = (floats(part.values()) for part in (run.final, run.low, run.high))
        still = (high - low <= 1e-7 * max(size, *abs(final))).all()
        if still and run.behaviour == Behaviour.STEADY:
            return [(np.where(abs(final) > 1e-12 * size, final, 0), "")]
        if run.behaviour == Behaviour.OSCILLATING:
            return []
    raise NumericalError(f"The run has not settled by t = {end:g}.")


def _order(printed: Sequence[Any], x: np.ndarray) -> list[int]:
    """The order in which the components of `x` match the printed numbers, if there is one."""
    gaps = abs(floats(map(exact, printed))[:, None] - x) / np.array(precision(printed))[:, None]
    order = scipy.optimize.linear_sum_assignment(np.minimum(gaps, 1) + len(x) * (gaps >= 1))[1]
    for number in set(printed):  # Equal printed numbers tie; the larger component goes first.
        tied = [index for index, other in enumerate(printed) if str(other) == str(number)]
        order[tied] = sorted(order[tied], key=lambda index: (-float(rounded(x[index])), index))
    return order.tolist() if within_precision(printed, x[order]) else []


def _mistyped(
    model: Model, printed: Sequence[Any], is_limit: bool, wanted: str | None
) -> Iterator[str]:
    """Each change of one parameter that puts a point of the claimed kind where it is printed."""
    centre, unit = floats(map(exact, printed)), np.array(precision(printed))
    values = floats(model.parameters.values())
    for index, name in enumerate(model.parameters):

        def residual(z: np.ndarray, index: int = index) -> np.ndarray:
            p = np.where(np.arange(len(values)) == index, z[-1], values)
            x = centre + unit * z[:-1] * (centre != 0)
            return np.r_[np.nan_to_num(model.system.rates(0, x, p), nan=1e9) / unit, 1e-5 * z[:-1]]

        with np.errstate(all="ignore"):
            bounds = np.r_[np.ones(len(centre)), np.inf]
            fit = scipy.optimize.least_squares(
                residual, np.r_[0 * centre, values[index]], bounds=(-bounds, bounds), gtol=None
            )
        if abs(fit.fun).max() > 1e-3:
            continue
        for text in dict.fromkeys(f"{fit.x[-1]:.{digits}g}" for digits in range(1, 7)):
            try:
                changed = model.with_parameters({name: text})
                found = _candidates(equilibria(changed))
                if is_limit:  # Only a point that attracts is worth a long run.
                    near = (kind for x, kind in found if within_precision(printed, x))
                    found = _limit(changed) if "stable" in near else []
            except (ModelError, NumericalError):
                break
            if any(within_precision(printed, x) and wanted in (None, kind) for x, kind in found):
                yield f"{name} = {text} in place of {number_text(model.parameters[name])}"
                break


def _r0(model: Model, entry: Mapping[str, Any]) -> Any:
    r0, claimed = reproduction_number(model, entry["infected"]), entry["r0"]
    formula = model.parse(claimed) if isinstance(claimed, str) else sp.S.Zero
    true = r0.expression
    truth = f"R0 = {rounded(r0.value)}" + ("." if true is None else f", from {formula_text(true)}.")
    if not formula.free_symbols:
        check = Check(within_precision([claimed], [r0.value]), "numeric", truth)
        slips = () if true is None else _typos(model, true, claimed)
    else:
        value = model.substitute(formula, r0.at)
        value = float(value) if value.is_real else np.nan
        agrees = abs(value - r0.value) <= 1e-9 * r0.value
        check = Check(agrees, "numeric", f"At the model's values it gives {rounded(value)}.")
        # A formula in the states, or in a total that the start fixes, has only its value to go by.
        if true is not None and not (formula.has(*model.system.states) or reduction(model).totals):
            check = compare(formula, true, "R0")
        slips = () if true is None else _slips(model, formula, true)
    causes = "" if check else _causes(list(slips))
    return decide(check, instead=Check(True, check.evidence, f"{truth} {causes}"))


def _slips(model: Model, formula: sp.Expr, true: sp.Expr) -> Iterator[str]:
    """Each parameter whose omission from the true formula, or exchange for another, explains it."""
    symbols = sorted(true.free_symbols, key=str)
    general = {p: sp.Rational(sp.prime(i + 20), 97) for i, p in enumerate(model.symbols.values())}
    for old, new in itertools.product(symbols, (sp.S.Zero, sp.S.One, *model.system.parameters)):
        changed = true.xreplace({old: new})
        gap = sp.N((changed - formula).xreplace(general), 30)
        if gap.is_real and abs(gap) < 1e-20:
            yield f"{old} left out" if new.is_number else f"{new} in place of {old}"


def _typos(model: Model, true: sp.Expr, claimed: Any) -> Iterator[str]:
    """Any parameter can be tuned to give one number, so only slips of the hand are tried."""
    for symbol in sorted(true.free_symbols, key=str):
        text = number_text(model.parameters[symbol.name])
        digits = [i for i, char in enumerate(text) if char.isdigit() and "e" not in text[:i]]
        slips = [text[:i] + digit + text[i + 1 :] for i in digits for digit in "0123456789"]
        slips += [
            text[:i] + text[i + 1] + text[i] + text[i + 2 :] for i in digits if i + 1 in digits
        ]
        slips += [number_text(exact(text) * exact(f"1e{power}")) for power in (-2, -1, 1, 2)]
        for slip in dict.fromkeys(slip for slip in slips if not slip.endswith("/0")):
            value = model.substitute(true, {symbol.name: exact(slip)})
            if value.is_real and within_precision([claimed], [float(value)]):
                yield f"{symbol} = {slip} in place of {text}"


def _causes(slips: list[str]) -> str:
    if not slips:
        return "No slip in one parameter was found that would explain it."
    return f"One slip would explain it: {'; or '.join(slips[:6])}."
