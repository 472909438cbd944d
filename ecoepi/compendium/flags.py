"""Advice for those who use the command line.

The package and the template notebook give their advice in Python. Whatever `ecoepi analyse` prints,
or puts in its report, passes through here and is reworded. A test finds any advice that is missing.
"""

import re

# Each table maps a pattern, of advice in Python, to the words that take its place.
EVERYWHERE = {
    r"Use model\.without_interventions\(\)": "Leave them out of a copy of the model's file",
    r"or call model\.with_initial\(.*?\)": "or give it with -p STATE VALUE",
    r"With doublings=\d+, some": "Some",
}
FOR_OPTIONS = {
    r"with at=\{\.\.\.\}": "with --at STATE VALUE",
    r"\b(hosts have no equilibrium,|In|given as|Leave out) at=": r"\1 --at",
    r"Check infected=": "Check --infected",
    r"(give|with) new_infections=(\{class: rate\})?": r"\1 --new-infections STATE RATE",
    r"(repeat as|give their) period=": r"\1 --period T",
    r"period= is that": "--period is that",
    r"Name them in the parameter infected": "Name them with --infected",
    r"Put its name and range in the parameter vary": "Choose one with --vary NAME LOW HIGH",
    r"Put its name and range in the parameter also_vary": "Choose one with another --vary",
}
# No option reaches a claim. It has keys of its own in the model's file.
FOR_CLAIMS = {
    r"with at=\{\.\.\.\}": "with the claim's at key",
    r"\b(hosts have no equilibrium,|In|given as|Leave out) at=": r"\1 the claim's at key",
    r"Check infected=": "Check the claim's infected key",
    r"(give|with) new_infections=(\{class: rate\})?": r"\1 the claim's new_infections key",
    r"repeat as period=": "repeat as the claim's period key",
    r" If they are seasonal, give their period=\.": "",
}


def in_flags(text: str) -> str:
    """`text`, with its advice in the options of `ecoepi analyse`."""
    return _reworded(text, EVERYWHERE | FOR_OPTIONS)


def in_keys(text: str) -> str:
    """The verdict on a claim, with its advice in the keys of a model file."""
    return _reworded(text, EVERYWHERE | FOR_CLAIMS)


def _reworded(text: str, table: dict[str, str]) -> str:
    for pattern, words in table.items():
        text = re.sub(pattern, words, text)
    return text
