"""The long soundness run: python -m tests.benchmarks.soundness [--count N] [--chases N] [--seed N]."""

import argparse
from collections import Counter
from random import Random

from tests.checker import adversary, alterations


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100_000, help="altered certificates")
    parser.add_argument("--chases", type=int, default=5_000, help="false bounds whose counterexamples are followed")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    tally = alterations.run(options.count, options.seed)
    for (kind, outcome), count in sorted(tally.items()):
        print(f"{kind:30}{outcome:24}{count:7}")
    print(f"{tally.total()} altered certificates, no false acceptance", flush=True)
    chases = (adversary.chase(Random(f"{options.seed} {number}")) for number in range(options.chases))
    steps = Counter(rule for rules in chases for rule in rules)
    print(f"{options.chases} chases, {steps.total()} accepted steps, no counterexample lost: {dict(steps)}")


if __name__ == "__main__":
    main()
