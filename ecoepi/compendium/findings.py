"""The five ledgers as one, and the pages that are written from it."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from urllib.parse import quote

from ecoepi.claims import VERDICTS
from ecoepi.compendium import layout
from ecoepi.compendium.cards import LEDGER_COLUMNS, around_mathematics
from ecoepi.compendium.tables import read_csv, to_csv

Row = Mapping[str, str]
HEADINGS = {"main": "Main results", "detail": "Details", "ours": "Ours, not the paper's"}


def papers() -> list[str]:
    """The papers, in the order of their notebooks."""
    root = layout.root()
    names = (layout.short_name(path) for path in layout.notebooks(root))
    return [name for name in names if (root / "data" / "published" / f"{name}.toml").exists()]


def title(paper: str) -> str:
    """What readers call `paper`: its chapter's title up to the colon, which is its authors."""
    source = layout.notebook(layout.root(), paper)
    heading = re.search(r"^# # ([^:\n]+)", source.read_text("utf-8"), re.MULTILINE)
    return heading[1] if heading else paper


def with_titles(rows: Iterable[Row]) -> list[Row]:
    """`rows`, with each paper called by its title."""
    return [{**row, "paper": title(row["paper"])} for row in rows]


def gather(table: str) -> list[dict[str, str]]:
    """The rows that all papers have stored in `table`: "ledger" or "numbers"."""
    paths = [layout.product(f"data/results/{paper}/{table}.csv") for paper in papers()]
    return [row for path in paths if table == "ledger" or path.exists() for row in read_csv(path)]


def link(claim: Row, folder: str = "") -> str:
    """A Markdown link to the section of the notebook that decides `claim`."""
    source = layout.notebook(layout.root(), claim["paper"])
    key = claim["id"].removeprefix(f"{claim['paper']}-")
    before = re.split(rf'record\(\s*"{re.escape(key)}"', source.read_text("utf-8"))[0]
    heading = re.findall(r"^# #+ (.+)$", before, re.MULTILINE)[-1]
    return f"[{claim['id']}]({folder}{source.stem}.ipynb#{anchor(heading)})"


def anchor(heading: str) -> str:
    return quote(heading.replace(" ", "-"))


def plain(text: str) -> str:
    """`text` as Markdown that shows it unchanged."""
    return re.sub(r"[\\`*\[\]|$&~]|\b_|_\b|<(?=[^ =])", lambda match: f"&#{ord(match[0])};", text)


def _typeset(text: str) -> str:
    return around_mathematics(text, plain, str)


def main_results(claims: Iterable[Row]) -> list[Row]:
    """Those of `claims` that are main results of their papers."""
    return [claim for claim in claims if claim.get("weight") == "main"]


def bullets(claims: Iterable[Row], folder: str = "") -> str:
    return "\n".join(
        f"- **{claim['verdict'].capitalize()}.** {_typeset(claim['statement'])} "
        f"({plain(claim['where'])}; {claim['evidence']} evidence; {link(claim, folder)})\n\n"
        f"  {_typeset(claim['detail'])}\n"
        for claim in claims
    )


def digest(claims: Sequence[Row]) -> str:
    """A line of Markdown for each of `claims`, paper by paper, without the evidence."""
    lines = []
    for paper in papers():
        lines.append(f"\n**{plain(title(paper))}**\n")
        lines += [
            f"- {VERDICTS[claim['verdict']][0]} **{claim['verdict'].capitalize()}.** "
            f"{_typeset(claim['statement'])} ({plain(claim['where'])}; {link(claim)})"
            for claim in claims
            if claim["paper"] == paper
        ]
    return "\n".join(lines).strip()


def store(ledger: list[dict[str, str]], numbers: list[dict[str, str]]) -> None:
    """Write data/results/claims.csv and docs/findings.md."""
    ledger = [{"weight": "detail", **claim} for claim in ledger]
    rows = ([claim[column] for column in LEDGER_COLUMNS] for claim in ledger)
    layout.emit("data/results/claims.csv", to_csv(LEDGER_COLUMNS, rows))
    by_paper = {paper: [row for row in ledger if row["paper"] == paper] for paper in papers()}
    counts = [[title(paper), *_counts(rows)] for paper, rows in by_paper.items()]
    counts.append(["All the papers", *_counts(ledger)])
    ours = [claim["verdict"] for claim in ledger if claim["weight"] == "ours"]
    counts.append(["Our own", *(str(ours.count(verdict)) for verdict in VERDICTS)])
    parts = [
        "# Findings",
        "Here is every claim that we tested, with its verdict. Its id links to the evidence.\n"
        "The verdicts are defined in [Methods](methods.md#verdicts), and the\n"
        "[ledger](../data/results/claims.csv) has the same list as a CSV file.",
        "The table counts the papers' main results, with their details in brackets. Theorems and\n"
        "readings of our own are counted in a row of their own.",
        _table(["paper", *VERDICTS], counts),
    ]
    for paper, own in by_paper.items():
        parts.append(f"## {plain(title(paper))}")
        for weight, heading in HEADINGS.items():
            if claims := [claim for claim in own if claim["weight"] == weight]:
                parts.append(f"**{heading}**\n\n{bullets(claims, '../notebooks/')}".strip())
    parts.append("## Published and regenerated numbers")
    parts.append(_table(list(numbers[0]), (row.values() for row in with_titles(numbers))))
    layout.emit("docs/findings.md", "\n\n".join(parts) + "\n")


def _counts(claims: Iterable[Row]) -> list[str]:
    """For each verdict, the number of main results, and of details in brackets."""
    tally = Counter((claim["verdict"], claim["weight"]) for claim in claims)
    return [f"{tally[verdict, 'main']} ({tally[verdict, 'detail']})" for verdict in VERDICTS]


def _table(columns: list[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [columns, ["---"] * len(columns), *rows]
    return "\n".join(f"| {' | '.join(map(plain, line))} |" for line in lines)
