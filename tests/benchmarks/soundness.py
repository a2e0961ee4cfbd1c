"""The long soundness run: python -m tests.benchmarks.soundness [--count N] [--chases N] [--seed N] [--jobs N]."""

import argparse
import os
import sys
import traceback
from collections import Counter
from multiprocessing import Pool
from random import Random

from tests.checker import adversary, alterations

_BATCH = 2_500


def _alter(batch):
    """The tally, or None after a failure, which does not stop the other batches."""
    try:
        return alterations.run(*batch)
    except Exception:
        print(f"the batch {batch} failed", traceback.format_exc(), sep="\n", file=sys.stderr, flush=True)
        return None


def _chase(seed):
    return adversary.chase(Random(seed))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=1_000_000, help="altered certificates")
    parser.add_argument("--chases", type=int, default=2_000, help="false bounds whose counterexamples are followed")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes")
    options, tally = parser.parse_args(), Counter()
    batches = [(min(_BATCH, options.count - low), f"{options.seed} {low}") for low in range(0, options.count, _BATCH)]
    with Pool(options.jobs) as pool:
        for part in pool.imap_unordered(_alter, batches):
            tally.update(part)
            print(tally.total(), "so far", file=sys.stderr, flush=True)
        for (kind, outcome), count in sorted(tally.items()):
            print(f"{kind:38}{outcome:24}{count:7}")
        if tally.total() < options.count:
            raise SystemExit("a batch failed; see above")
        print(f"{tally.total()} altered certificates, no false acceptance", flush=True)
        chases = pool.imap_unordered(_chase, (f"{options.seed} {number}" for number in range(options.chases)), 50)
        steps = Counter(rule for rules in chases for rule in rules)
    print(f"{options.chases} chases, {steps.total()} accepted steps, no counterexample lost: {dict(steps)}")


if __name__ == "__main__":
    main()
