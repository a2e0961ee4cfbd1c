"""Time 100 oracles at n=30, r=3, s=5, written to disk. The aim is 60 s. Run: python tests/benchmarks/oracles.py"""

import tempfile
import time

from exactspca.oracles import generate, write_suite

SUITES = {
    "generic": (["generic"], 100),
    "ties, near ties, badly scaled, spiked": (["ties", "near-ties", "badly-scaled", "spiked"], 25),
    "traps": (["trap-thresholding", "trap-greedy", "trap-power"], 34),
}


def main():
    print("| suite | oracles | CPU seconds | wall seconds |")
    print("|---|---|---|---|")
    for title, (families, count) in SUITES.items():
        cpu, wall = time.process_time(), time.perf_counter()
        cases = generate(30, 5, rank=3, families=families, count=count)
        with tempfile.TemporaryDirectory() as folder:
            write_suite(cases, folder)
        cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
        print(f"| {title} | {len(cases)} | {cpu:.1f} | {wall:.1f} |", flush=True)


if __name__ == "__main__":
    main()
