"""Time the paper's two methods, certificate included. Run: python tests/benchmarks/paper_methods.py"""

import time

import numpy as np

import exactspca

# Method, features, rank, sparsity, components, disjoint.
CASES = [
    ("arrangement", 20, 2, 5, 1, False),
    ("arrangement", 8, 3, 3, 1, False),
    ("arrangement", 3, 2, 2, 2, True),
    ("walk", 50, 2, 5, 1, False),
    ("walk", 10, 2, 2, 2, True),
]


def main():
    print("| method | theorem | n | r | s | d | value | equals `auto` | CPU seconds |")
    print("|---|---|---|---|---|---|---|---|---|")
    for method, size, rank, sparsity, components, disjoint in CASES:
        factor = np.rint(1000 * np.random.RandomState(0).standard_normal((size, rank)))
        instance = exactspca.Instance.from_factor(factor)
        start = time.process_time()
        value = exactspca.solve(instance, sparsity, components, disjoint=disjoint, method=method).value
        seconds = time.process_time() - start
        agrees = value == exactspca.solve(instance, sparsity, components, disjoint=disjoint).value
        row = [method, 1 + disjoint, size, rank, sparsity, components, value.digits(12), agrees, f"{seconds:.1f}"]
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


if __name__ == "__main__":
    main()
