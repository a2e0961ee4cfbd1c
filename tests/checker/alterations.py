"""Random alterations of true certificates. Whatever the checker still accepts must be true by brute force."""

import base64
import copy
import re
from collections import Counter
from fractions import Fraction
from random import Random

import numpy as np

import exactspca
from proofs_check import check
from proofs_check.core import tree
from tests.checker import adversary, forge
from tests.checker.brute_force import is_true, loading_of, matrix_of, plain, ranking_of
from tests.checker.replay import Replay
from tests.support import solve_with_plan

_EDITS_PER_FORGERY = 12


def _solver_instance(random):
    encoded = adversary.random_instance(random, uneven=random.random() < 0.3)
    scale = int(encoded["denominator"])
    if encoded["kind"] == "factor":
        rows = [[int(entry) for entry in row] for row in encoded["rows"]]
        instance = exactspca.Instance.from_factor(rows, [Fraction(int(w), scale) for w in encoded["weights"]])
    else:
        instance = exactspca.Instance.from_covariance((matrix_of(encoded) * Fraction(1, scale)).tolist())
    return instance


def solved_certificate(random):
    instance = _solver_instance(random)
    problem = adversary.random_problem(random, len(instance.features))
    return dict(solve_with_plan(instance, *problem, boxes=random.random() < 0.5, time_limit=0.2).certificate)


def solved_sequence(random):
    instance = _solver_instance(random)
    size = len(instance.features)
    sparsities = [random.randint(1, size) for _ in range(random.randint(2, min(size, 3)))]
    return dict(exactspca.solve(instance, sparsities, sequential=True).certificate)


def grown_sequence(random):
    """A true sequential certificate on any matrix in any form. Its stages are grown like plain certificates."""
    instance, stages = _any_instance(random), []
    for _ in range(2):
        rest = forge.left_of(instance, stages)
        stages.append(forge.stage(grown_certificate(random, rest, (random.randint(1, len(rest["rows"])), 1, False))))
    document = forge.sequence(instance, [stage["problem"]["sparsity"] for stage in stages], stages)
    return document if check(document) else grown_sequence(random)


def _any_instance(random):
    instance = adversary.random_instance(random, indefinite=True, uneven=random.random() < 0.3)
    return adversary.compacted(random, instance) if random.random() < 0.7 else instance


def grown_certificate(random, given=None, given_problem=None):
    """A true certificate with lemmas, on any matrix in any form, whose trees are made of random steps."""
    instance = given or _any_instance(random)
    size, lemmas = len(matrix_of(instance)), []
    last = given_problem or random.choice([(random.randint(1, size), 1, False), adversary.random_problem(random, size)])
    for problem in [(max(min(last[0], size) - 1, 1), 1, False), random.choice([last, (size, 1, False)]), last]:
        ranking = ranking_of({"instance": instance, "problem": forge.terms(problem)})
        supports, optimum = max(ranking.optimal, key=lambda s: sum(map(len, s))), ranking.optimum.near()
        upper = random.choice([None, (optimum + (abs(optimum) + 1) / 10**45) / int(instance["denominator"])])
        document = forge.forge(instance, problem, supports, upper=upper, lemmas=lemmas)
        document["bound"]["tree"] = adversary.regrow(random, document)
        if not check(document):
            return grown_certificate(random, given, given_problem)
        lemma = {key: document[key] for key in ("problem", "supports", "value", "bound")}
        lemmas.append(lemma if upper is None else lemma | {"supports": None, "value": None})
    return document


def places(value, path=()):
    """The path to every value inside a JSON document."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*path, key)
            yield from places(value[key], (*path, key))


def at(document, path):
    return at(document[path[0]], path[1:]) if path else document


def replaced(document, path, value):
    """A copy with one value changed; the rest is shared with the original."""
    if not path:
        return value
    result = copy.copy(document)
    result[path[0]] = replaced(document[path[0]], path[1:], value)
    return result


def _nudged(random, value):
    if isinstance(value, dict) and "data" in value:
        data = bytearray(base64.b64decode(value["data"]))
        data[random.randrange(len(data))] ^= 1 << random.choice([0, 0, 1, 7])
        return value | {"data": base64.b64encode(data).decode()}
    if (
        isinstance(value, list)
        and [*map(type, value)] == [str, list]
        and random.random() < 0.7
        and value[0] != "dominance"
    ):
        return _narrower(random, *value)
    if isinstance(value, list):
        shuffled = random.sample(value, len(value))
        return random.choice([shuffled, shuffled[1:], value + shuffled[:1]])
    if isinstance(value, int):
        return not value if isinstance(value, bool) else value + random.choice([-1, -1, 1, 1, 2, 37])
    if isinstance(value, str) and re.fullmatch(r"-?\d+/\d+", value):
        return forge.ratio(Fraction(value) * (1 + Fraction(random.choice([-1, 1]), 10 ** random.choice([1, 30, 40]))))
    if isinstance(value, str) and re.fullmatch(r"-?\d+", value):
        number, sign = int(value), random.choice([-1, 1])
        steps = [1, 1, 2**63, 2**64, number, 2 * number, number >> random.randint(1, 40)]
        return str(number + sign * random.choice(steps))
    return None


def _narrower(random, kept, fixed):
    """A narrowing that keeps other pairs, most often fewer, or fixes another feature."""
    data = base64.b64decode(kept)
    number = int.from_bytes(data)
    if ones := [place for place in range(8 * len(data)) if number >> place & 1 or random.random() < 0.1]:
        number ^= random.choice([0, 1, 1]) << random.choice(ones)
    more = random.choice([[], [], [random.randrange(6)]])
    return [base64.b64encode(number.to_bytes(len(data))).decode(), fixed + more]


def _edit(random, document, *part):
    path = random.choice([part, *places(at(document, part), part)])
    return replaced(document, path, _nudged(random, at(document, path)))


def _subtrees(document, replay):
    """The slice of the steps that proves each node."""
    context = replay.context(document)
    steps, waiting, heights = document["bound"]["tree"], [tree._root(context)], []
    for step in steps:
        heights.append(len(waiting))
        waiting += reversed(forge.apply(context, waiting.pop(), step))
    heights.append(0)
    return [slice(start, heights.index(heights[start] - 1, start)) for start in range(len(steps))]


def _edit_bound(random, document, subtrees, replay):
    steps, kind = list(document["bound"]["tree"]), random.randrange(10)
    first, second = sorted(random.choices(subtrees, k=2))
    if kind == 0:
        del steps[second]
    elif kind == 1:
        steps[second], steps[first] = steps[first], steps[second]
    elif kind == 2:
        steps[second] = [random.choice([["exact"], ["rowsum"], ["trace", "0"], steps[first][-1]])]
    elif kind == 3:
        size = len(document["features"])
        return replaced(document, ("bound", "exchangeable"), [random.sample(range(size), random.randint(2, size))])
    elif kind == 4 and document["bound"]["model"]:
        return _edit(random, document, "bound", "model")
    elif kind == 5 and replay.rejection(replaced(document, ("bound", "tree"), [])).startswith("the tree"):
        rule = random.choice(["axis", "range", "detach", "lemma", "peel", "pairs"])
        context = replay.context(document)
        steps.insert(0, adversary.random_step(random, context, tree._root(context), rule))
    elif kind == 6 and steps[second.start][0] in ("gains", "cell"):
        steps[second.start] = ["range", *steps[second.start][1:]]
    else:
        path = random.choice([path for path in places(steps) if len(path) > 1 and path[1]] or [(0,)])
        steps = replaced(steps, path, _nudged(random, at(steps, path)))
    return replaced(document, ("bound", "tree"), steps)


def _edit_lemmas(random, document):
    """Lemmas dropped, reordered or edited, or one that claims less than is so, or is made to cite itself."""
    number, kind = random.randrange(len(document["lemmas"])), random.randrange(5)
    lemma = document["lemmas"][number]
    if kind == 0:
        return document | {"lemmas": _nudged(random, document["lemmas"])}
    if kind < 3:
        return _edit(random, document, "lemmas", number, random.choice(["problem", "bound"]))
    upper = Fraction(lemma["bound"]["upper"] or lemma["value"]["upper"])
    upper -= abs(upper) / 10 ** random.choice([40, 40, 1])
    bound = lemma["bound"] | {"upper": forge.ratio(upper)} | ({"tree": [["lemma", number]]} if kind == 3 else {})
    return replaced(document, ("lemmas", number), lemma | {"supports": None, "value": None, "bound": bound})


def _forgery(random, original):
    """The old tree under a new statement, most often a false one, with a valid value and witness."""
    instance, problem, supports = original["instance"], original["problem"], original["supports"]
    kind = random.choice(["support", "support", "bound", "bound", "instance", "problem"])
    if kind == "instance":
        instance = plain(instance)
        path = random.choice([path for path in places(instance["rows"], ("rows",)) if len(path) == 3])
        instance = replaced(instance, path, _nudged(random, at(instance, path)))
    elif kind == "problem":
        problem = problem | {"sparsity": min(problem["sparsity"] + 1, len(original["features"]))}
    ranking, upper = ranking_of({"instance": instance, "problem": problem}), None
    if kind != "instance":
        # A shared support has a witness only if it is full.
        worse = [s for s in ranking.worse if problem["disjoint"] or len(s[0]) == problem["sparsity"]]
        supports = worse[random.choice([0, 0, random.randrange(len(worse))])] if worse else ranking.optimal[0]
    if kind == "bound":
        miss = Fraction(random.choice([1, 1, 1, -1]), 10 ** random.choice([40, 40, 40, 17, 6]))
        upper = ranking.optimum.near() * (1 - miss) / int(instance["denominator"])
    terms = problem["sparsity"], problem["components"], problem["disjoint"]
    document = forge.forge(instance, terms, supports, lemmas=original.get("lemmas", ()))
    return document | {"bound": original["bound"] | {"upper": upper if upper is None else forge.ratio(upper)}}


def _claim(random, document):
    ranking, scale = ranking_of(document), int(document["instance"]["denominator"])
    supports = [list(s) for s in random.choice([ranking.optimal[-1], *ranking.worse[:1]])]
    claim = {"kind": random.choice(["support", "value", "loadings"])}
    claim["verdict"] = random.choice(["confirmed", "refuted"])
    if claim["kind"] == "support":
        return claim | {"supports": supports}
    if claim["kind"] == "value":
        ends = (ranking.optimum.near() / scale * (1 + Fraction(random.randint(-1, 1), 10**40)) for _ in range(2))
        return claim | dict(zip(("lower", "upper"), map(forge.ratio, sorted(ends))))
    loadings = np.zeros((len(ranking.matrix), len(supports), ranking.count))
    for group, support in enumerate(supports):
        vectors = np.linalg.eigh(ranking.matrix[np.ix_(support, support)].astype(float))[1]
        loadings[support, group] = vectors[:, -ranking.count :] * random.choice([1, 1, 1.01, 0.999])
    loadings[random.randrange(len(loadings)), 0, 0] += random.choice([0, 0, 1e-3, 1e-7])
    rows, tolerance = forge.texts(loadings.reshape(len(loadings), -1) * 10**9), random.choice([2, 6, 12])
    return claim | {"rows": rows, "denominator": str(10**9), "tolerance": f"1/{10**tolerance}"}


def alterations(random, original, replay):
    """Pairs of a kind of alteration and the altered certificate."""
    yield from _proof_alterations(random, original, replay)
    for _ in range(4):
        yield "new claim", original | {"claim": _claim(random, original)}
        for part in random.sample(["instance", "problem", "supports", "value", "witness"], 2):
            yield "edit outside the tree", _edit(random, original, part)


def _proof_alterations(random, original, replay):
    subtrees = _subtrees(original, replay)
    for _ in range(4):
        forgery = _forgery(random, original)
        yield "new statement, same tree", forgery
        for _ in range(_EDITS_PER_FORGERY):
            yield "new statement, edited tree", _edit_bound(random, forgery, subtrees, replay)
        if (replay.rejection(forgery) or "").startswith("step"):
            steps = adversary.regrow(random, forgery, replay.context(forgery))
            yield "new statement, regrown tree", replaced(forgery, ("bound", "tree"), steps)
        yield "edited tree", _edit_bound(random, original, subtrees, replay)
        if original.get("lemmas"):
            yield "edited lemmas", _edit_lemmas(random, original)
            yield "new statement, edited lemmas", _edit_lemmas(random, forgery)


def _sequential_claim(random, document):
    """A claim on the stages' own loadings, the last of them perhaps disturbed or given a stray entry."""
    stages, size = document["stages"], len(document["features"])
    loading = loading_of(stages[-1], size)
    loading[random.randrange(size)] += max(abs(loading)) >> random.choice([0, 5, 10, 20, 40, 999])
    claim = {"kind": "sequential", "verdict": random.choice(["confirmed", "refuted", "undecided"])}
    claim["tolerance"] = f"1/{10 ** random.choice([2, 6, 12])}"
    return document | {"stages": [*stages[:-1], forge.stage(stages[-1], range(size), loading)], "claim": claim}


def sequential_alterations(random, original, replay):
    """The last stage is altered like a plain certificate. Then the loadings, the order and the claim are."""
    *before, last = original["stages"]
    statement = last | {"instance": forge.left_of(original["instance"], before), "features": original["features"]}
    for kind, altered in _proof_alterations(random, statement, replay):
        sparsities = [*original["sparsities"]]
        sparsities[len(before)] = altered["problem"]["sparsity"]
        stages = [*before, forge.stage(altered)]
        yield f"stage: {kind}", original | {"stages": stages, "sparsities": sparsities}
    for _ in range(6):
        yield "stage: edited loading", _edit(random, original, "stages", random.randint(0, len(before)), "loading")
        yield "stage: new claim", _sequential_claim(random, original)
    for key in ("stages", "sparsities") * 2:
        yield "stage: order or sparsities", original | {key: _nudged(random, original[key])}
    yield "stage: order or sparsities", original | {"stages": before}
    yield "stage: order or sparsities", original | {key: original[key][::-1] for key in ("stages", "sparsities")}


_ORIGINALS = [*[solved_certificate, grown_certificate, solved_certificate] * 3, solved_sequence, grown_sequence]


def run(count, seed):
    """Check `count` altered certificates. Returns a tally by kind and outcome; fails on a false acceptance."""
    tally, number = Counter(), 0
    while tally.total() < count:
        random, number = Random(f"{seed} {number}"), number + 1
        original = _ORIGINALS[number % len(_ORIGINALS)](random)
        verdict = check(original)
        assert verdict and is_true(original, verdict), (verdict, original)
        replay, seen = Replay(), {repr(original)}
        alter = sequential_alterations if "stages" in original else alterations
        for kind, document in alter(random, original, replay):
            if (text := repr(document)) in seen or tally.total() == count:
                continue
            seen.add(text)
            # Whatever the replay does not reject is checked from the start, and so is a sample of the rest.
            reason = replay.rejection(document) if re.search("(same|edited|regrown) tree", kind) else None
            if reason is None or len(seen) % 50 == 0:
                verdict = check(document)
                assert not verdict or (reason is None and is_true(document, verdict)), f"false acceptance: {document}"
                reason = verdict.reason
            in_tree = re.match(r"(component \d+: )?(lemma \d+: )?(step \d|the tree)", reason)
            outcome = "rejected in the tree" if in_tree else "rejected elsewhere" if reason else "accepted"
            tally[kind, outcome] += 1
    return tally
