"""Mutation testing of the checker: python tests/benchmarks/mutation.py [PATTERN]. Needs `fork`.

Each mutant disables one check or weakens one term, in a temporary copy, and some test of the checker must then fail.
The exit code is 1 if a mutant survives.
"""

import ast
import importlib
import os
import re
import resource
import shutil
import signal
import sys
import tempfile
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SECONDS_PER_MUTANT = 300
BYTES_PER_MUTANT = 2**32
# The quickest to fail come first.
TESTS = [
    *(f"checker/test_{name}" for name in ("certificates", "nodes", "deflation", "verdicts", "formulas", "kernels")),
    *("claims/test_loadings", "claims/test_certify"),
    *(f"checker/test_{name}" for name in ("encoding", "instances", "sketch", "command", "soundness")),
]
# The tests that are most likely to notice a weakened term in a module.
FIRST = {
    **dict.fromkeys(["pairs", "peel", "sketch"], "sketch"),
    **dict.fromkeys(["blocks", "packed", "exact"], "instances"),
    **dict.fromkeys(["cell", "gains"], "formulas"),
    **dict.fromkeys(["cli", "digests", "verdict", "verify"], "verdicts"),
    **{"loadings": "loadings", "deflation": "deflation", "files": "encoding"},
}
# Functions whose result a check relies on; each conjunct in them counts as a check.
PREDICATES = {"feasible", "exchangeable", "_twins", "_terms", "_inhabited", "clipped", "_make_orthogonal"}
# The arguments with which a decoder checks a range or a length, and what disables each.
LIMITS = {
    "small": {2: "-(2**99)", 3: "2**99"},
    "indices": {2: "2**99"},
    "items": {2: "None"},
    "integer": {2: "10**6"},
    "rational": {2: "10**6"},
    "vector": {2: "10**6", 3: "None"},
    "matrix": {2: "10**6", 3: "None", 4: "None"},
}
# Rounding allowances, overflow guards and inherited state: (the text, its replacement).
TERMS = {
    "algebraic.py": [
        ("(degree - 1) *", "0 *"),
        (" + scale.bit_length()", ""),
        ("abs(estimate) > error", "abs(estimate) > 0"),
        ("<< root_bits(factor)", ""),
    ],
    "blocks.py": [
        (" * np.sign(self.matrix)", ""),
        (" + block.count * block.order", ""),
        ("level + 2 * block.order", "level"),
        ("left -= times * (", "left -= ("),
        ("(int((excess * excess).sum()) >> 2 * bits) + 1", "1"),
        ("sum(times * block.count for", "sum(block.count for"),
        ("sum(times * block.count for", "sum(times for"),
        ("spare > 0 and all(", "spare > 0 or all("),
        ("self.rounded(0)", "self.rounded(1)"),
    ],
    "boxes.py": [
        ("least[i]) + 1", "least[i])"),
        ("max(ends) + 1", "max(ends)"),
        ("max(low, box[column][row][0])", "low"),
        ("min(high, box[column][row][1])", "high"),
        ("((-one, one),)", "((0, one),)"),
    ],
    "claims.py": [(" or not context.covers(lower * denominator)", ""), ("sorted(map(sorted, supports))", "supports")],
    "comparison.py": [("inner * inner", "inner * inner.diagonal()[:, None] * np.identity(len(inner), dtype=int)")],
    "context.py": [
        ("(bound.lower, bound.upper)", "(bound.upper, bound.upper)"),
        ("(bound.lower, bound.upper)", "(bound.lower, bound.lower)"),
        ("add((first, other))", "update((first, j) for j in labels)"),
        ("self.model.shift + ", ""),
        (" + self.model.error", ""),
        ("self.problem.components * (", "("),
        ("math.floor", "math.ceil"),
        ("<= self.problem.count", "< self.problem.count"),
        ("<= self.problem.count", "<= 1"),
    ],
    "decode.py": [
        ("{0,599}", "*"),
        ("_SHORT_INTEGER.fullmatch", "_SHORT_INTEGER.match"),
        (" == {str}", ""),
    ],
    "deflation.py": [
        ("if bordered > 0", "if bordered != 0"),
        ("if bordered > 0", "if bordered >= 0"),
        (" - int(overlaps @ solved)", ""),
        (" + np.outer(solved, solved)", ""),
        ("(weights @ weights) * ", ""),
        ("original.denominator * self.determinant", "original.denominator"),
        ("deflation.determinant**2", "deflation.determinant"),
        (" + width.bit_length() + 1", " + width.bit_length()"),
        (" * self.weights[:, None]", ""),
        ("len(images) + 1 <<", "1 <<"),
        ("max(bit_length(plain), bit_length(images))", "bit_length(plain)"),
        ("max(bit_length(plain), bit_length(images))", "bit_length(images)"),
        ("result = near - error >>", "result = near >>"),
        ("!= near + error >>", "!= near >>"),
    ],
    "digests.py": [("math.gcd(denominator, *rows.flat)", "1"), ("math.gcd(*column) or 1", "1")],
    "files.py": [("not is_packed or ", ""), (' + data.count(b"{")', ""), ('data.count(b"[") + ', "")],
    "loadings.py": [
        ("np.argsort(-(", "np.argsort(("),
        ("abs(rows).argmax", "rows.argmax"),
        ("(rows * rows).sum(axis=1)", "abs(rows).max(axis=1)"),
        ("if not problem.disjoint", "if True"),
        ("((rows - kept) ** 2).sum() >", "((rows - kept) ** 2).max() >"),
        ("((rows - kept) ** 2).sum() >", "((rows - kept) ** 2).sum() >="),
        (" or not is_orthonormal(kept, scale, tolerance)", ""),
        ("is_orthonormal(kept, ", "is_orthonormal(rows, "),
        ("<= tolerance * scale**2", "< tolerance * scale**2"),
        ("2 * tolerance * abs(objective)", "3 * tolerance * abs(objective)"),
        ("2 * tolerance * abs(objective)", "2 * tolerance * objective"),
        ("abs(objective)) > 0", "abs(objective)) >= 0"),
        ("variance(problem, kept), scale**2", "variance(problem, rows), scale**2"),
        ("whole - length > tolerance**2 * whole", "False"),
        ("> tolerance**2 * whole", "> tolerance * whole"),
        ("> tolerance**2 * whole", ">= tolerance**2 * whole"),
        ("variance(problem, kept), length or 1", "variance(problem, column[:, None]), whole or 1"),
    ],
    "instance.py": [
        ("!= 0).any(axis=1)", "!= 0).all(axis=1)"),
        ("self.diagonal == 0", "self.diagonal <= 1"),
        (" - offsets[features, None]", ""),
        ("rows // divisor if divisor > 1 else rows", "rows"),
        (" + half.take(np.s_[: j + 1, j])", " * 2"),
    ],
    "integers.py": [
        ("bits <= 62", "bits <= 64"),
        (" + array.size.bit_length()", ""),
        ("53 - left.shape[-1].bit_length()", "53"),
        ("53 - left.shape[-1].bit_length()", "55 - left.shape[-1].bit_length()"),
        ("room + 8", "room + 11"),
        ("width = room // 2", "width = room // 2 + 1"),
        ("bit_length(array) + bits > 62", "bits > 62"),
        (" + (places[0] >> width)", ""),
        (" + step + 2", " + step"),
    ],
    "model.py": [
        ("_INT64_GRID_BITS = 25", "_INT64_GRID_BITS = 31"),
        ("math.isqrt(self.rank) + 1", "math.isqrt(self.rank)"),
        ("(2 << bits) + row_error", "2 << bits"),
        (".max() + problem.capacity", ".max()"),
        ("abs(residual)", "residual"),
        ("Fraction(2, 2**bits)", "Fraction(0)"),
        ("share += ", "share += 0 * "),
        (" + dropped * unit", ""),
    ],
    "node.py": [("~taken.any(axis=0) & ", "~taken & ")],
    "packed.py": [
        ("math.floor(end", "math.trunc(end"),
        ("self.stored.min(), ", "0, "),
        ("self.bits - drop", "self.bits - drop - 2"),
        ("holding(part, self.bits)", "holding(part, 0)"),
        ("if drop < 0", "if False"),
    ],
    "polynomials.py": [("return 2 + max", "return max")],
    "problem.py": [("2**10 + 16 *", "2**14 + 16 *"), ("2**10 + 16 *", "2**10 + 2 *"), ("4 * self.max_d", "self.max_d")],
    "sequence.py": [
        ("is_refuted |= ", "is_refuted = "),
        ("claim is None and max(", "max("),
        (".diagonal) <= 0", ".diagonal) <= 10**999"),
        ("is_complete and all(", "all("),
        ("all(component.optimal", "any(component.optimal"),
        ("context.upper / scale", "value.upper / scale"),
    ],
    "stages.py": [
        ("Problem(deflation.instance(), ", "Problem(deflation.original, "),
        ("(problem.sparsity, problem.components) == (sparsity, 1)", "problem.sparsity == sparsity"),
        ("(problem.sparsity, problem.components) == (sparsity, 1)", "problem.components == 1"),
        ("stage.value.upper", "stage.value.lower"),
        ("10**20", "10**19"),
        ("stage.added * instance.denominator", "stage.added * instance.denominator**2"),
    ],
    "statement.py": [("(problem, context.upper)", "(problem, context.threshold)")],
    "sketch.py": [
        ("(instance.exponent + 1) // 2", "instance.exponent // 2"),
        ("weights)) + 2", "weights)) + 1"),
        ("2**26 + row_error", "2**26"),
        ("np.abs(block, out=block)", "pass"),
        ("rows[part])] = 0", "rows[part])] += 0"),
        ("len(columns) - count, 1", "len(columns) - count + 1, 1"),
        ("block.partition(first - 1, axis=1)", "pass"),
        ("[:, ::-1]", ""),
        ("shape[1] < min(count, len(everything) - 1)", "shape[1] < 1"),
    ],
    "spectra.py": [
        ("bit_length(matrices) + order.bit_length() + 1", "bit_length(matrices)"),
        ("2 * bit_length(columns) + order.bit_length()", "bit_length(columns)"),
        ("bit_length(matrices), bit_length(levels)", "bit_length(matrices)"),
        (" + count.bit_length() + 3", " - 4"),
        (" + abs(errors).sum(axis=2).max(axis=1)", ""),
        (" + (excess * excess).sum(axis=(1, 2))", ""),
        ("product(signed[0], ", "product(columns[0], "),
        (" and len(signed) == 1", ""),
        ("reserve = order *", "reserve = 0 *"),
        ("not matrix.any()", "not matrix.diagonal().any()"),
        ("order, -order, dtype", "order, 0, dtype"),
        ("else -sizes.sum(axis=0)", "else 0"),
        ("slack[left] -= sizes.sum(axis=1)", "slack[left] -= sizes.diagonal() if left == right else 0"),
        ("2 * rest.diagonal()", "2 * sizes.diagonal()"),
        (" + _TILE.bit_length()", " - 1"),
        ("is not None and _leaves_dominant(matrix, factor)", "is not None"),
    ],
    "value.py": [
        ("abs(overlaps).sum(axis=1).max()", "overlaps.diagonal().max()"),
        ("len(support) << problem.instance.exponent", "0"),
        ("(level + order)", "level"),
        (" + (columns * columns).sum()", ""),
        ("-1 if clearly_below(self.blocks, number)", "-1 if False"),
    ],
    "verdict.py": [
        ('if verdict.status == "optimal" else', "if True else"),
        ('"refutation" if self.is_refuted else verdict.status', "verdict.status"),
        ("if 10**digits % number.denominator", "if False"),
        (" + number.denominator.bit_length()", ""),
        ("number.numerator.bit_length() + ", ""),
        ("lower, digits, ROUND_FLOOR", "lower, digits, ROUND_CEILING"),
        ("upper, digits, ROUND_CEILING", "upper, digits, ROUND_FLOOR"),
        ('if self.status == "refutation"', "if False"),
    ],
    "verify.py": [
        ("() if version > 1 else", "() if version else"),
        ('version > 1 and "stages"', '"stages"'),
        ('rows.shape[1] == len(document["sparsities"]) and ', ""),
        ("rows.T[: len(verdict.components)]", "rows.T"),
        (" if part is not None", ""),
    ],
    "version1.py": [
        ("if_picked < cut", "if_picked < cut - 1"),
        ("if_missed >= cut", "if_missed >= cut - 1"),
        (" & (kept.sum(axis=0) == 1)", ""),
        ("[:, None] + 1", "[:, None]"),
        ("budget - before.sum()", "budget"),
        ("node.allowed & certain", "None"),
        (" and loadings.is_orthonormal(kept, scale, tolerance)", ""),
        ("problem.feasible(supports) and ", ""),
        ("or claims.is_beaten(context, value, supports)", ""),
        ("or loadings.falls_short(", "or False and loadings.falls_short("),
        ("if problem.feasible(_supports_of(problem, rows))", "if True"),
        ("if problem.feasible(_supports_of(problem, rows))", "if False"),
        ("abs(rows) > tolerance", "abs(rows) >= tolerance"),
        ("if value.lower <= 0", "if False"),
        ("(value.lower, context.upper)", "(value.lower, value.upper)"),
        ("x @ x or 1", "1"),
    ],
    "witness.py": [
        ("(hub, i, 0) for i in range(hub)", "(hub, i, 0) for i in range(0)"),
        ("(i, hub, 0) for i in range(hub)", "(i, hub, 0) for i in range(0)"),
    ],
    "rules/axis.py": [
        ("context.problem.components == len(box) == 1", "len(box) == 1 == context.problem.count"),
        ("** 2, node.capacity)", "** 2, node.capacity - 1)"),
        ("** 2, node.capacity)", "** 2, node.room[0])"),
        (" * model.unit", ""),
        ("one**2 < limit", "one**2 <= limit"),
        (" - model.shift", ""),
        (" - model.error", ""),
        ("-limit, limit", "1 - limit, limit"),
        ("-limit, limit", "-limit, limit - 1"),
    ],
    "rules/cell.py": [
        (" - (width * width).sum(axis=1, keepdims=True)", ""),
        ("(room >> half + 1) + 1", "(room >> half + 1)"),
        (">> half)) + 1", ">> half))"),
        (" + along * ((least + most) >> 1)", ""),
        ("abs(along) * (", "along * ("),
        ("most - least + 1", "most - least"),
        (" - held", ""),
        ("fixed)[1][i]", "fixed)[0][i]"),
        ("fixed)[1][i]", "fixed)[1][0]"),
        ("_, hi = _score", "hi, _ = _score"),
        ("-(-ends[..., 1] >> context.box_bits)", "ends[..., 1] >> context.box_bits"),
        (" + 1 + grid.row_error", " + grid.row_error"),
        (" + 1 + grid.row_error", " + 1"),
        (" - grid.row_error", ""),
        ("norms + grid.score_error", "norms"),
        ("norms - grid.score_error", "norms"),
        ("math.ceil(2 *", "math.floor(2 *"),
        ("2 * context.problem.count * ", "2 * "),
        ("hi + margin >=", "hi + margin >"),
        ("lo[0] - margin >", "lo[0] - margin >="),
        ("[-picks - 1]", "[-picks - 1] * 0"),
        (" & (len(node.fixed) == 1)", ""),
        (" * node.allowed[group]", ""),
        ("(len(fixed) + (total", "((total"),
        ("weight_bits) + 1)", "weight_bits))"),
        (" + count * len(matrix)", ""),
    ],
    "rules/detach.py": [("context.class_of[reach] == context.class_of[", "reach == [")],
    "rules/dominance.py": [
        ("level - node.capacity", "level"),
        ("bits + 2)", "bits + 1)"),
        ("[1:] - 4 * capacity", "[1:]"),
        ("result.diagonal() - 4 * capacity", "result.diagonal()"),
        ("column[lost] = 0", "pass"),
        ("lost, -1,", "lost, 0,"),
        ("np.outer(low, low) >> 30", "0 * np.outer(low, low)"),
        ("matrix[0, 0] <= 0", "matrix[0, 0] < 0"),
        ("node.room[0] - 1", "node.room[0] - 2"),
        ("drop_sizes).astype(np.int64) + 1", "drop_sizes).astype(np.int64)"),
        ("drop_weights).astype(np.int64) + 1", "drop_weights).astype(np.int64)"),
    ],
    "rules/exact.py": [
        ("node.capacity - 1", "node.capacity - 2"),
        ("abs(instance.entries", "(instance.entries"),
        (" + node.capacity.bit_length()", " - 1"),
        ("2 * capacity * sketch.error", "sketch.error"),
        ("[-context.problem.components :]", "[-1:]"),
    ],
    "rules/gains.py": [
        (" - len(terms) * node.capacity * grid.score_error", ""),
        ("len(terms) * node.capacity", "node.capacity"),
        ("offset = bordered *", "offset = 0 *"),
        ("[:, None] + 1", "[:, None]"),
        ("0 if room else term.before", "0"),
        (">= term.before", ">= term.before - room"),
        (", offset.bit_length()", ", 0"),
        (" + node.capacity.bit_length() + 3", ""),
    ],
    "rules/lemma.py": [
        ("ours.components * upper", "ours.groups * upper"),
        ("ours.components * upper", "ours.count * upper"),
        ("(theirs.groups, theirs.count) == (ours.groups, ours.count)", "theirs.groups == ours.groups"),
        ("(theirs.groups, theirs.count) == (ours.groups, ours.count)", "theirs.count == ours.count"),
        ("(theirs.groups, theirs.count) == (ours.groups, ours.count)", "theirs.components == ours.components"),
        (">= ours.capacity", ">= ours.capacity - 1"),
        ("ours.groups > 1 and (theirs.groups, theirs.count) == (1, ours.groups)", "theirs.count == ours.groups"),
        ("== (1, ours.groups)", ">= (1, 2)"),
        ("ours.groups * ours.capacity", "ours.capacity"),
    ],
    "rules/pairs.py": [
        ("math.floor", "math.ceil"),
        ("2 * packed.bits + (above + 1).bit_length()", "packed.bits"),
        (" + (above + 1).bit_length()", ""),
        ("omega.min() > 0", "omega.min() >= 0"),
        ("phi.min() > 0", "phi.min() >= 0"),
        ("vartheta * abs(vartheta)", "vartheta * vartheta"),
        (", len(features) - fixed) - 1", ", len(features)) - 1"),
        ("len(features) - fixed) - 1", "len(features) - fixed) - 2"),
        (", bit_length(theta)) + 3", ", 0) + 3"),
        ("bit_length(theta)) + 3", "bit_length(theta)) - 2"),
        ("max(bit_length(phi), ", "max(0, "),
        ("(mine + 1)", "mine"),
        ("> context.instance.size", "> 2 * context.instance.size"),
        ("> context.instance.size", ">= context.instance.size"),
        ("-(1 << size)", "0"),
        ("shift) + 2", "shift) + 1"),
        ("problem.count * (level", "(level"),
        (".sum() // 2 + 1", ".sum() // 2"),
        ("own // 2 + 1", "own // 2"),
        ("2 * bit_length(matrix), ", ""),
        ("2 * bit_length(entries), ", ""),
        (", weight_bits + 1", ""),
        ("+ weights) + 1", "+ weights)"),
    ],
    "rules/peel.py": [
        ("node.capacity - 1", "max(node.capacity - 2, 0)"),
        (">= others", ">= others - 1"),
        ("node.fixed[0], node.free[kept]", "node.free[kept]"),
        ("node.fixed[0], node.free[kept]", "node.fixed[0]"),
        ("isinstance(instance, Factor)", "True"),
        ("math.floor", "math.ceil"),
        ("(others)[leaving]", "(max(others - 1, 0))[leaving]"),
        (" + sketch.error", ""),
        (">> 24) + 1", ">> 24)"),
        ("54 + sizes.shape[1].bit_length()", "54"),
    ],
    "rules/prices.py": [
        ("excess <= 0", "excess <= 1"),
        ("~kept] >= excess", "~kept] >= excess - 1"),
        ("[fixed] >= excess", "[fixed] >= excess - 1"),
        ("(axis=0) == 1", "(axis=0) >= 1"),
        ("(axis=0) == 1", "(axis=0) <= 1"),
        (", bit_length(potentials))", ", 0)"),
    ],
    "rules/splits.py": [("twin_features &= ", "_ = "), ("((low + high) // 2, high)", "((low + high) // 2 + 1, high)")],
    "rules/trace.py": [
        ("context.problem.components - picked", "1 - picked"),
        ("min(len(free), sum(node.room))", "sum(node.room)"),
        (" * shift.denominator", ""),
        (" and shift <= 0", ""),
        ("isinstance(instance, Factor) and ", ""),
        ("context.problem.count == node.capacity", "context.problem.components == node.capacity"),
        ("context.problem.count == node.capacity", "False"),
        ("holds = all(", "holds = any("),
        (" ** exponent - order", " ** exponent + order"),
    ],
}


def weakenings(condition):
    """(node, its replacement) for each conjunct inside a condition, and each link of a chain of comparisons."""
    for node in ast.walk(condition):
        if isinstance(node, ast.BoolOp) and isinstance(node.op, ast.And):
            yield from ((value, "True") for value in node.values)
        elif isinstance(node, ast.Compare) and len(node.ops) == 2:
            yield node, ast.unparse(ast.Compare(node.left, node.ops[:1], node.comparators[:1]))
            yield node, ast.unparse(ast.Compare(node.comparators[0], node.ops[1:], node.comparators[1:]))


def disabled_checks(module):
    for node in ast.walk(module):
        called = ast.unparse(node.func).removeprefix("decode.") if isinstance(node, ast.Call) else None
        if called in ("require", "expect"):
            yield node.args[0], f"(({ast.unparse(node.args[0])}), True)[1]"
            yield from weakenings(node.args[0])
        elif called in LIMITS:
            arguments = dict(enumerate(node.args)) | dict(enumerate((word.value for word in node.keywords), 4))
            arguments = {place: part for place, part in arguments.items() if "MAX_DIGITS" not in ast.unparse(part)}
            yield from ((arguments[place], text) for place, text in LIMITS[called].items() if place in arguments)
        elif isinstance(node, ast.If) and isinstance(node.body[0], ast.Raise):
            yield node.test, "False"
            yield from weakenings(node.test)
        elif isinstance(node, ast.FunctionDef) and node.name in PREDICATES:
            yield from weakenings(node)


def mutants(name, source):
    """(kind, description, mutated source)."""
    lines = source.encode().splitlines(keepends=True)
    for node, text in disabled_checks(ast.parse(source)):
        before = b"".join(lines[: node.lineno - 1]) + lines[node.lineno - 1][: node.col_offset]
        after = lines[node.end_lineno - 1][node.end_col_offset :] + b"".join(lines[node.end_lineno :])
        yield (
            "checks",
            f"{name}:{node.lineno}: {ast.unparse(node)} -> {text}",
            f"{before.decode()}({text}){after.decode()}",
        )
    for old, new in TERMS.get(name, []):
        if source.count(old) != 1:
            raise SystemExit(f"{name} must hold {old!r} exactly once; update TERMS")
        yield "terms", f"{name}: {old} -> {new}", source.replace(old, new)


def tests_pass(first=None):
    """Run the tests in a child, which imports the checker afresh. A mutant that hangs has failed."""
    sys.stdout.flush()
    if child := os.fork():
        return os.waitpid(child, 0)[1] == 0
    signal.alarm(SECONDS_PER_MUTANT)
    resource.setrlimit(resource.RLIMIT_AS, (BYTES_PER_MUTANT, BYTES_PER_MUTANT))
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    for name in sorted(TESTS, key=lambda name: not name.endswith(f"_{first}")):
        if pytest.main(["-x", "--tb=no", "--assert=plain", "-p", "no:cacheprovider", f"tests/{name}.py"]):
            os._exit(1)
    os._exit(0)


def main(pattern=""):
    sys.dont_write_bytecode = True
    os.environ.update(PYTHONDONTWRITEBYTECODE="1", PYTEST_DISABLE_PLUGIN_AUTOLOAD="1")
    tried, survived = Counter(), Counter()
    with tempfile.TemporaryDirectory() as folder:
        for name in ("proofs_check", "exactspca", "tests"):
            shutil.copytree(ROOT / name, Path(folder, name), ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copytree(ROOT / "docs" / "examples", Path(folder, "docs", "examples"))
        shutil.copy(ROOT / "pyproject.toml", folder)
        os.chdir(folder)
        sys.path.insert(0, folder)
        for library in ("numpy", "flint", "sympy"):  # once, rather than for every mutant
            importlib.import_module(library)
        if not tests_pass():
            raise SystemExit("the tests must pass without a mutation")
        for path in sorted(Path("proofs_check").rglob("*.py")):
            source = path.read_text(encoding="utf-8")
            name = path.relative_to("proofs_check").as_posix().removeprefix("core/")
            for kind, description, mutated in mutants(name, source):
                if re.search(pattern, description):
                    compile(mutated, description, "exec")  # a syntax error must not count as a kill
                    path.write_text(mutated, encoding="utf-8")
                    tried[kind] += 1
                    if tests_pass(
                        FIRST.get(path.stem) if kind == "terms" else "encoding" if "10**6" in description else None
                    ):
                        survived[kind] += 1
                        print("survived", description)
            path.write_text(source, encoding="utf-8")
    for kind, count in tried.items():
        print(f"{kind}: {count - survived[kind]} of {count} mutants killed")
    return int(survived.total() > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
