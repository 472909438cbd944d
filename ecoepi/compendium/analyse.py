"""`ecoepi analyse`: the template notebook run on any model, and its report as one HTML file."""

import html
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any

from nbconvert.filters import markdown2html
from nbformat import NotebookNode

from ecoepi.compendium import layout
from ecoepi.compendium.execute import execute, read, write
from ecoepi.compendium.flags import in_flags, in_keys
from ecoepi.compendium.mathml import STYLE, mathml
from ecoepi.compendium.publish import publish_run, staging
from ecoepi.compendium.report import ROLE
from ecoepi.core import Model, ModelError, escaped, exact, resolve
from ecoepi.files import write_atomically
from ecoepi.formats import load

Options = Sequence[Any]  # the words after each use of an option that may be repeated
PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body {{ font: 16px/1.5 sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }}
h1, p, li {{ overflow-wrap: anywhere }}
h2 {{ border-bottom: 1px solid #ddd; margin-top: 2.2rem }}
table {{ border-collapse: collapse; margin: 0.8rem 0 }}
th, td {{ padding: 0.25rem 0.6rem; border-bottom: 1px solid #ddd }}
.answers {{ background: #f3f6f9; border-left: 6px solid #0072b2; padding: 0.3rem 1.2rem }}
.answers p {{ margin: 0.5rem 0 }}
img {{ max-width: 100% }}
{mathematics}
.output {{ overflow: auto hidden }}
.anchor-link {{ display: none }}
</style></head><body><h1>{title}</h1>
{answers}
{body}
{not_done}
</body></html>
"""


def analyse(
    source: str,
    out: Path,
    *,
    values: Options = (),
    infected: Sequence[str] = (),
    at: Options = (),
    new_infections: Options = (),
    vary: Options = (),
    t_end: str | None = None,
    period: str | None = None,
    budget: str | None = None,
    force: bool = False,
) -> Path:
    """Leave report.html, analysis.ipynb, the figures and the model as it was run in `out`.

    The other arguments are the options of `ecoepi analyse`. All are checked before any work.
    """
    if len(vary) > 2:
        raise ModelError("--vary may be given once, for a diagram, or twice, for a map.")
    model = load(source).with_values(dict(values))
    if t_end is not None:
        model = model.with_notes(replace(model.notes, t_end=_positive(t_end, "--t-end")))
    names = [resolve(n, model.states, "state") for given in infected for n in given.split(",") if n]
    if (at or new_infections) and not names:
        raise ModelError("--at and --new-infections are for R0, which needs --infected too.")
    parameters: dict[str, Any] = {
        "model_file": "analysed_model.toml",
        "infected": names,
        "at": _formulas(model, dict(at)),
        "new_infections": _formulas(model, dict(new_infections)),
    }
    ranges = [_range(model, *words) for words in vary]
    if len({name for name, _, _ in ranges}) < len(ranges):
        raise ModelError(f"--vary names {vary[0][0]} twice; a map needs two parameters.")
    parameters |= dict(zip(("vary", "also_vary"), ranges, strict=False))
    if period is not None:
        parameters["period"] = float(_positive(model.substitute(model.parse(period)), "--period"))
    if budget is not None:
        parameters["budget"] = float(_positive(budget, "--budget"))
    notebook = read(layout.notebook(layout.shipped(), "your_model"))
    notebook.cells = [c for c in notebook.cells if "tutorial" not in c.metadata.get("tags", ())]
    with staging(out, force) as stage:
        model.save(stage / "analysed_model.toml")
        executed = execute(notebook, "analysis", stage, stage, parameters)
        for cell in executed.cells:
            if cell.cell_type == "code":  # Standard error may name local paths.
                cell.outputs = [o for o in cell.outputs if o.get("name") != "stderr"]
        write(executed, stage / "analysis.ipynb")
        title = model.notes.title or Path(source).stem
        write_atomically(stage / "report.html", page(executed, title))
        publish_run(stage, out, "analysis", force)
    return out / "report.html"


def _positive(given: Any, option: str) -> Fraction:
    if (value := exact(given, option)) <= 0:
        raise ModelError(f"{option} must be positive, not {given}.")
    return value


def _formulas(model: Model, given: Mapping[str, str]) -> dict[str, str]:
    for text in given.values():
        model.parse(text)
    return {resolve(name, model.states, "state"): text for name, text in given.items()}


def _range(model: Model, name: str, *ends: str) -> list[str]:
    low, high = (exact(end, "--vary") for end in ends)
    if low >= high:
        raise ModelError(f"--vary needs LOW below HIGH, not {ends[0]} and {ends[1]}.")
    return [resolve(name, model.parameters, "parameter"), str(low), str(high)]


def page(notebook: NotebookNode, title: str) -> str:
    """An executed analysis as one HTML page: first its answers, and last what was not done.

    Mathematics becomes MathML, so the page needs no script and no network.
    """
    parts, answers = [], []
    reasons: dict[str, list[str]] = {}  # each with the headings of the parts that it stopped
    for heading, *code in _sections(notebook):
        name = heading.source.partition("\n")[0].lstrip("# ")
        shown = []
        for cell in code:
            for output in (output for output in cell.outputs if "data" in output):
                mark = output.get("metadata", {}).get(ROLE, {})
                role = mark.get("role")
                if role in ("answer", "result"):
                    answers.append(_line(mark["heading"], in_flags(mark["text"])))
                if role == "not done":
                    reasons.setdefault(in_flags(mark["text"]), []).append(name)
                elif role != "answer":
                    shown.append(_with_advice_reworded(_as_html(output.data), cell))
        if shown:
            parts += [markdown2html(heading.source), *shown]
    opening = "".join(f"<p>{line}</p>" for line in answers)
    items = "".join(f"<li>{_line('; '.join(names), why)}</li>" for why, names in reasons.items())
    body = "\n".join(parts).replace("<span>$</span>", "&#36;")
    return PAGE.format(
        title=html.escape(title),
        mathematics=STYLE,
        answers=f'<div class="answers">{opening}</div>' if answers else "",
        body=re.sub(r"<p>\$\$(.+?)\$\$</p>|(?<=>)\$(\\displaystyle .+?)\$(?=</td>)", _mathml, body),
        not_done=f"<h2>Not done</h2><ul>{items}</ul>" if items else "",
    )


def _line(heading: str, text: str) -> str:
    return f"<b>{escaped(heading)}.</b> {escaped(text)}"


def _with_advice_reworded(text: str, cell: NotebookNode) -> str:
    """An output of `cell`, for one who typed a command. The user's own words stay as they are."""
    tags = cell.metadata.get("tags", ())
    if "model" in tags:
        return text
    return in_keys(text) if "claims" in tags else in_flags(text)


def _sections(notebook: NotebookNode) -> list[list[NotebookNode]]:
    """Each cell of prose, with the code that follows it."""
    prose = [index for index, cell in enumerate(notebook.cells) if cell.cell_type == "markdown"]
    return [notebook.cells[first:last] for first, last in pairwise([*prose, None])]


def _as_html(data: Mapping[str, str]) -> str:
    """A figure, whose caption follows it, or else a table or a sentence."""
    if image := data.get("image/png"):
        return f'<img src="data:image/png;base64,{image}" alt="The figure described below">'
    return f'<div class="output">{data.get("text/html") or escaped(data["text/plain"])}</div>'


def _mathml(match: re.Match[str]) -> str:
    return mathml(html.unescape(match[1] or match[2]), block=bool(match[1]))
