"""The share of the gallery's models that `global_stability` and `persistence` decide."""

import sys
import time
from collections import Counter
from pathlib import Path

from run import table

import ecoepi as ee

sys.path.insert(0, str(Path(__file__).parents[1]))
from gallery import CASES  # noqa: E402

BUDGET = 600  # ample, so that a busy machine changes no share
FUNCTIONS = {"global_stability": ee.global_stability, "persistence": ee.persistence}
VERDICTS = ("proved", "supported", "refuted", "not decided")


def rows(counts):
    for name, case in CASES.items():
        row = [name]
        for label, function in FUNCTIONS.items():
            start = time.process_time()
            verdict = function(case.model, budget=BUDGET).verdict
            counts[label][verdict] += 1
            row += [verdict, f"{time.process_time() - start:.1f}"]
        yield row


def main():
    counts = {label: Counter() for label in FUNCTIONS}
    table(["Model", "global_stability", "CPU s", "persistence", "CPU s"], rows(counts))
    shares = []
    for label, count in counts.items():
        decided = len(CASES) - count["not decided"]
        cells = [str(count[verdict]) for verdict in VERDICTS]
        shares.append([f"`{label}`", *cells, f"{decided} of {len(CASES)}"])
    table(["Function", *map(str.capitalize, VERDICTS), "Decided"], shares)


if __name__ == "__main__":
    main()
