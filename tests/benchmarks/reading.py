"""Time and peak memory of reading large tables, and the guards' false alarms: python -m tests.benchmarks.reading

With a folder as its argument, it also counts the alarms on each table in it.
"""

import gzip
import io
import sys
import tempfile
import time
import timeit
from pathlib import Path

import numpy as np
from sklearn import datasets

from exactspca import InputError, Instance
from tests.benchmarks.measure import _peak_megabytes, in_fresh_process

BUNDLED = ("iris", "wine", "breast_cancer", "digits", "diabetes", "linnerud")


def write_genes(path):
    values = np.random.default_rng(0).lognormal(5, 1.5, (22_283, 105))
    lines = ["\t".join(["ID_REF", *(f"GSM{sample}" for sample in range(105))])]
    lines += [f"{gene}_at\t" + "\t".join(f"{value:.3f}" for value in row) for gene, row in enumerate(values.tolist())]
    path.write_text("\n".join(lines))


def normal(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def write_symmetric(path):
    factor = normal(3000, 50)
    np.save(path, factor @ factor.T + np.eye(3000))


FILES = [
    ("22,283 × 105 text, genes in rows", "genes.tsv", write_genes, {"transpose": True}),
    ("1,000,000 × 30 .npy", "tall.npy", lambda path: np.save(path, normal(1_000_000, 30)), {}),
    ("3000 × 3000 .npy, data", "square.npy", lambda path: np.save(path, normal(3000, 3000)), {"kind": "data"}),
    ("3000 × 3000 .npy, covariance", "covariance.npy", write_symmetric, {}),
    (
        "7000 × 7000 Matrix Market, one entry",
        "one.mtx",
        lambda path: path.write_text("%%MatrixMarket matrix coordinate real symmetric\n7000 7000 1\n1 1 1.0\n"),
        {},
    ),
    ("60,000,000 cells between spaces", "large.txt", lambda path: path.write_text(("1 " * 6000 + "\n") * 10_000), {}),
]


def read(path, options):
    start = time.perf_counter()
    try:
        Instance.read(path, **options)
        outcome = "read"
    except InputError:
        outcome = "refused"
    return outcome, time.perf_counter() - start, _peak_megabytes()


def alarms(path, **options):
    try:
        return [note for note in Instance.read(path, **options).notes if "as it stands" in note or "suspect" in note]
    except InputError as error:
        return [str(error)]


def count_alarms(folder, published):
    """Each data table is read as it is, and from a copy with its features in rows, with and without saying so."""
    tables = {name: getattr(datasets, f"load_{name}")().data for name in BUNDLED}
    found = {path.name: alarms(path) for path in published}
    for path in published:
        if path.name.endswith(".npy.gz"):
            table = np.load(io.BytesIO(gzip.decompress(path.read_bytes())))
            if len(table) != len(table.T):
                tables[path.name] = table
    for name, table in tables.items():
        for turned, transpose in ((False, False), (False, True), (True, False), (True, True)):
            np.save(path := folder / "table.npy", table.T if turned else table)
            found[f"{name}, turned {turned}, transpose {transpose}"] = alarms(path, transpose=transpose)
    for name, messages in found.items():
        for message in messages:
            print(f"{name}: {message}")
    print(f"{sum(map(bool, found.values()))} of {len(found)} readings raised an alarm")


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for title, file, write, options in FILES:
            write(folder / file)
            outcome, seconds, megabytes = in_fresh_process(read, folder / file, options)
            print(f"{title}: {outcome} in {seconds:.1f} s, {megabytes:.0f} MB", flush=True)
        wine = datasets.load_wine().data
        seconds = min(timeit.repeat(lambda: Instance.from_data(wine), number=20, repeat=30)) / 20
        print(f"178 × 13 array in memory: {seconds * 1000:.2f} ms")
        count_alarms(folder, sorted(path for argument in sys.argv[1:] for path in Path(argument).iterdir()))


if __name__ == "__main__":
    main()
