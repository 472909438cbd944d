"""The five ledgers as one, and the pages that are written from it."""

import re
from collections.abc import Iterable, Mapping
from urllib.parse import quote

from ecoepi.compendium import layout
from ecoepi.compendium.claims import COLUMNS, VERDICTS
from ecoepi.compendium.tables import read_csv, to_csv

Row = Mapping[str, str]


def papers() -> list[str]:
    """The papers, in the order of their notebooks."""
    root = layout.root()
    names = (path.stem[3:] for path in layout.notebooks(root))
    return [name for name in names if (root / "data" / "published" / f"{name}.toml").exists()]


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


def bullets(claims: Iterable[Row], folder: str = "") -> str:
    return "\n".join(
        f"- **{claim['verdict'].capitalize()}**: {link(claim, folder)} ({plain(claim['where'])}; "
        f"{claim['evidence']} evidence). *{plain(claim['statement'])}*\n\n"
        f"  {plain(claim['detail'])}\n"
        for claim in claims
    )


def store(ledger: list[dict[str, str]], numbers: list[dict[str, str]]) -> None:
    """Write data/results/claims.csv and docs/findings.md."""
    layout.emit("data/results/claims.csv", to_csv(COLUMNS, (row.values() for row in ledger)))
    by_paper = {paper: [row for row in ledger if row["paper"] == paper] for paper in papers()}
    counts = [
        [paper, *(str(sum(row["verdict"] == verdict for row in rows)) for verdict in VERDICTS)]
        for paper, rows in {**by_paper, "all": ledger}.items()
    ]
    parts = [
        "# Findings",
        "Written from the [ledger](../data/results/claims.csv) by `make reproduce`; do not edit.\n"
        "The verdicts are defined in [Methods](methods.md#verdicts). Links lead to the evidence.",
        _table(["paper", *VERDICTS], counts),
        "## Published and regenerated numbers",
        _table(list(numbers[0]), (row.values() for row in numbers)),
        *(
            f"## {paper}\n\n{bullets(rows, '../notebooks/')}".strip()
            for paper, rows in by_paper.items()
        ),
    ]
    layout.emit("docs/findings.md", "\n\n".join(parts) + "\n")


def _table(columns: list[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [columns, ["---"] * len(columns), *rows]
    return "\n".join(f"| {' | '.join(map(plain, line))} |" for line in lines)
