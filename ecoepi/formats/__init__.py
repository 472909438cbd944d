"""Files to models, and back."""

import os
import tomllib
from decimal import Decimal
from pathlib import Path

from ecoepi.model import Model, Notes
from ecoepi.values import exact

MODELS = Path(__file__).parents[1] / "models"


def bundled() -> tuple[str, ...]:
    """The names of the models that come with the package."""
    return tuple(sorted(path.stem for path in MODELS.glob("*.toml")))


def load(source: str | os.PathLike[str]) -> Model:
    """A bundled model by its name, or a model file by its path."""
    path = MODELS / f"{source}.toml" if source in bundled() else Path(source)
    data = tomllib.loads(path.read_text("utf-8"), parse_float=Decimal)
    notes = Notes(
        **{key: data[key] for key in ("title", "citation", "description") if key in data},
        t_end=exact(data["t_end"]) if "t_end" in data else None,
        descriptions=data.get("descriptions", {}),
        ranges={name: (exact(a), exact(b)) for name, (a, b) in data.get("ranges", {}).items()},
        presets={
            label: {name: exact(value) for name, value in values.items()}
            for label, values in data.get("presets", {}).items()
        },
        claims=data.get("claims", ()),
    )
    return Model(
        data["equations"],
        data.get("parameters"),
        data.get("initial"),
        definitions=data.get("definitions"),
        notes=notes,
    )
