"""The bar that long work shows."""

import os

from tqdm import tqdm


def progress_bar(total: float | None, unit: str, shown: bool = True) -> tqdm:
    """A bar that appears after two seconds, and never while notebooks are rebuilt or tested."""
    hidden = not shown or bool(os.environ.get("ECOEPI_OUTPUT"))
    return tqdm(total=total, unit=unit, delay=2, leave=False, disable=hidden)
