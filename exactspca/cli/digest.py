"""`exactspca digest`: what the checker prints as `sha256` for a problem on a file, without solving it."""

from __future__ import annotations

import argparse

from exactspca.cli.console import show_reading
from exactspca.cli.options import add_problem
from exactspca.cli.reading import add_reading_options, read_instance


def configure(parser: argparse.ArgumentParser) -> None:
    add_problem(parser)
    add_reading_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from exactspca.certificate.encoding import encode_instance
    from exactspca.certificate.statement import encode_problem
    from exactspca.solver.sequence import sparsities_of
    from exactspca.solver.solve import joint_problem, refuse_disjoint
    from proofs_check import digests
    from proofs_check.core.instance import read_instance as decode_instance
    from proofs_check.core.problem import Problem

    instance = read_instance(arguments)
    show_reading(instance.description, instance.notes)
    decoded = decode_instance(encode_instance(instance.covariance))
    if arguments.sequential:
        refuse_disjoint(arguments.disjoint)
        print(digests.of_sequence(decoded, sparsities_of(decoded.size, arguments.sparsity, arguments.components)))
    else:
        problem = joint_problem(instance, arguments.sparsity, arguments.components, arguments.disjoint)
        print(digests.of_problem(Problem(decoded, encode_problem(problem))))
    return 0
