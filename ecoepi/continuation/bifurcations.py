"""The bifurcation diagram of a model in one parameter."""

from typing import Any

import numpy as np

from ecoepi.continuation.diagram import Diagram
from ecoepi.continuation.equilibrium_branches import Survey
from ecoepi.errors import ModelError
from ecoepi.model import Model
from ecoepi.names import resolve
from ecoepi.values import exact


def bifurcations(model: Model, parameter: str, span: tuple[Any, Any], *, seeds: int = 7) -> Diagram:
    """The non-negative branches for `parameter` in `span`, with folds, branch and Hopf points.

    Branches are followed from all equilibria at `seeds` values across the span, and at values on
    both sides of each branch point. A closed branch that lies wholly between two can be missed.
    """
    model.system.require("A bifurcation diagram")
    name = resolve(parameter, model.parameters, "parameter")
    ends = [float(exact(end, f"the range of {name}")) for end in np.ravel(np.array(span, object))]
    if len(ends) != 2 or ends[0] >= ends[1] or seeds < 2:
        raise ModelError(f"Give the range of {name} as (low, high), low < high, and seeds >= 2.")
    with np.errstate(all="ignore"):
        return Survey(model, name, *ends).diagram(seeds)
