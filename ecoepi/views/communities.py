"""One name and one colour for each kind of community, whichever model it comes from."""

from collections.abc import Collection, Mapping

import numpy as np
from matplotlib.colors import to_rgb

from ecoepi.views import style

Colour = tuple[float, ...]
ROLES = ("prey", "sick prey", "predators", "sick predators")
COMMUNITIES = {
    (): ("all die out", style.BLACK),
    ("prey",): ("healthy prey alone", style.YELLOW),
    ("prey", "sick prey"): ("diseased prey alone", style.ORANGE),
    ("prey", "predators"): ("prey and predators, no disease", style.SKY),
    ("prey", "sick prey", "predators"): ("disease in the prey only", style.GREEN),
    ("prey", "predators", "sick predators"): ("disease in the predators only", style.BLUE),
    ROLES: ("disease in both", style.PURPLE),
}


def tint(colour: str, strength: float) -> Colour:
    """`colour`, mixed with white."""
    return tuple((1 - (1 - np.array(to_rgb(colour))) * strength).tolist())


def community(
    present: Collection[str], cycling: bool, roles: Mapping[str, list[str]]
) -> tuple[str, Colour]:
    """The name and the colour of an outcome; `roles` lists the states that play each of ROLES.

    Cycles have the full colour and steady states a tint. Where several states play one role, an
    outcome that lacks some of them names those that it has, and is paler.
    """
    played = tuple(role for role in ROLES if set(roles.get(role, ())) & set(present))
    name, colour = COMMUNITIES.get(played, (" and ".join(played), style.VERMILION))
    strength = 1 if cycling else 0.6
    for states in (roles[role] for role in played):
        here = [state for state in states if state in present]
        if here != states:
            name += f" ({', '.join(here)} only)"
            strength *= 0.3 + 0.35 * states.index(here[0]) / (len(states) - 1)
    return name + ", cycling" * cycling, tint(colour, strength)
