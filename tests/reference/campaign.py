"""Compares the checkers on altered certificates: `python -m tests.reference.campaign --alterations 50000`."""

import argparse
import json
from collections import Counter
from functools import cache
from random import Random

from tests.reference.alterations import ALTERATIONS, Inapplicable
from tests.reference.checker.encoding import Rejected, load
from tests.reference.checker.verdict import check
from tests.reference.comparison import compare
from tests.reference.edges import EDGES
from tests.reference.fresh import fresh_certificate
from tests.support import ROOT

FIXTURES = ROOT / "tests" / "checker" / "certificates"


@cache
def originals(solved):
    """As text, so that each use gets its own copy. A claim would only hide the verdict on the rest."""
    fixtures = [load(path) for path in sorted((FIXTURES / "valid").iterdir())]
    certificates = [*(item for item in fixtures if item["claim"] is None), *map(fresh_certificate, range(solved))]
    return [json.dumps(item) for item in certificates if check(item).accepted]


def altered(name, random, certificate):
    if name in ALTERATIONS:
        ALTERATIONS[name](random, certificate)
        return [certificate]
    return list(EDGES[name.removeprefix("edge of ")](random, certificate))


def trial(name, seed, solved):
    """The certificates of one alteration or edge, on the first random original that it applies to."""
    random = Random(f"{name} {seed}")
    for _ in range(1000):
        try:
            return altered(name, random, json.loads(random.choice(originals(solved))))
        except (Inapplicable, Rejected):  # the latter if there is nothing to mend, as with a zero denominator
            continue
    raise AssertionError(f"{name} applies to no certificate")


def outcomes(name, trials, solved):
    tally = Counter()
    for seed in range(trials):
        for outcome in map(compare, trial(name, seed, solved)):
            tally[f"{outcome} in trial({name!r}, {seed}, {solved})" if outcome.startswith("DISAGREE") else outcome] += 1
    return tally


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--alterations", type=int, default=20_000)
    parser.add_argument("--edges", type=int, default=350)
    parser.add_argument("--solved", type=int, default=350, help="fresh certificates to start from")
    options, total = parser.parse_args(), Counter()
    trials = dict.fromkeys(ALTERATIONS, options.alterations // len(ALTERATIONS))
    trials |= {f"edge of {name}": options.edges // len(EDGES) for name in EDGES}
    for name, number in trials.items():
        tally = outcomes(name, number, options.solved)
        print(name, dict(tally), flush=True)
        total += tally
    print("all", dict(total))
    return any(outcome.startswith("DISAGREE") for outcome in total)


if __name__ == "__main__":
    raise SystemExit(main())
