"""Ways to alter a certificate in place. Each may raise Inapplicable."""

import base64
import copy
import re
import struct
from fractions import Fraction

from tests.reference.checker.encoding import PACKED_TYPES
from tests.reference.mending import as_rational, mend_tree, mend_value, mend_witness, open_nodes, problem_of

NUMBER = re.compile(r"-?\d+(/\d+)?")
JUNK = [None, True, 0, -1, 1.0, "", "1", "-0", "01", "+1", "1 ", "1\n", "1/1", "1/0", "1/-1", "AA==", [], [[]], [0], {}]


class Inapplicable(Exception):
    pass


def pick(random, options):
    if not (options := list(options)):
        raise Inapplicable
    return random.choice(options)


def places(item, path=""):
    """(path, container, key) of everything that the reference checker reads."""
    for key in list(item) if isinstance(item, dict) else range(len(item)) if isinstance(item, list) else []:
        if key not in ("witness", "claim"):
            is_step = path.endswith("tree") and item[key]
            inner = f"{path}/{item[key][0] if is_step else key}"
            yield inner, item, key
            yield from places(item[key], inner)


def pick_place(random, item, pattern, accepts=lambda _: True):
    """First a kind of place and then one of that kind, so that long lists do not crowd out the rest."""
    kinds = {}
    for path, container, key in places(item):
        if re.search(pattern, path) and accepts(container[key]):
            kinds.setdefault(re.sub(r"(?<![a-z])/\d+", "", path), []).append((container, key))
    return random.choice(pick(random, kinds.values()))


def is_number(item):
    return type(item) is int or (isinstance(item, str) and NUMBER.fullmatch(item))


def nudged(random, number):
    step = random.choice([1, 1, 2, abs(number) >> random.randrange(1, 40), abs(number) >> random.randrange(1, 6)])
    return random.choice([number + step, number - step, number + step, number - step, -number, 0, 2 * number])


def nudge(random, container, key):
    item = container[key]
    if type(item) is int:
        container[key] = item + random.choice([-2, -1, -1, 1, 1, 2])
    elif "/" in item:
        numerator, denominator = (int(part) << 40 for part in item.split("/"))
        container[key] = f"{nudged(random, numerator)}/{denominator}"
    else:
        container[key] = str(nudged(random, int(item)))


def pack(numbers, kind="int64", exponent=0):
    data = struct.pack(f"<{len(numbers)}{PACKED_TYPES[kind]}", *numbers)
    return {"type": kind, "exponent": exponent, "data": base64.b64encode(data).decode()}


def unpack(item):
    return [x for (x,) in struct.iter_unpack("<" + PACKED_TYPES[item["type"]], base64.b64decode(item["data"]))]


def nudge_packed(random, container, key):
    item = container[key]
    numbers = unpack(item)
    index = random.randrange(len(numbers))
    if item["type"].startswith("float"):
        numbers[index] *= random.choice([-1, 0, 1.01, 0.99, 1 + 2**-20, 1 - 2**-50])
        container[key] = pack(numbers, "float64", item["exponent"])
    else:
        numbers[index] = max(-(2**63), min(nudged(random, numbers[index]), 2**63 - 1))
        container[key] = pack(numbers)


def encoded_bits(bits):
    text = "".join(str(int(bit)) for bit in bits) + "0" * (-len(bits) % 8)
    return base64.b64encode(bytes(int(text[k : k + 8], 2) for k in range(0, len(text), 8))).decode()


def toggle(random, features, n):
    j = random.randrange(n)
    features.remove(j) if j in features else features.insert(random.randint(0, len(features)), j)


def numbers_at(pattern):
    return lambda random, certificate: nudge(random, *pick_place(random, certificate, pattern, is_number))


def plain(certificate):
    if "stages" in certificate:
        raise Inapplicable
    return certificate


def restate(certificate):
    if "stages" not in certificate:
        mend_value(certificate)
        mend_witness(certificate)


def cut_after(random, certificate, rule):
    """Some step of this rule, now the last of the tree, and its node."""
    tree = plain(certificate)["bound"]["tree"]
    index = pick(random, (index for index, step in enumerate(tree) if step[0] == rule))
    step, tree[index:] = tree[index], []
    node = open_nodes(certificate)[-1]
    tree.append(step)
    return step, node


def pairs_rows(random, certificate):
    nudge_packed(random, *pick_place(random, certificate, r"pairs/2/\d+/rows$"))


def narrowing(random, certificate):
    step, node = cut_after(random, certificate, "pairs")
    kept, fixed = step[4] or [encoded_bits([1] * len(node.pairs)), []]
    bits = [byte >> 7 - k & 1 for byte in base64.b64decode(kept) for k in range(8)]
    if random.random() < 0.6 and bits:
        bits[random.randrange(min(len(node.pairs) + 1, len(bits)))] ^= 1
    else:
        toggle(random, fixed, len(certificate["features"]))
    step[4] = [encoded_bits(bits), fixed] if random.random() < 0.9 else None
    mend_tree(certificate)


def core(random, certificate):
    step, _ = cut_after(random, certificate, "peel")
    toggle(random, step[2], len(certificate["features"]))
    mend_tree(certificate)


def entry(random, certificate):
    if "entries" in certificate["instance"] and random.random() < 0.7:
        nudge_packed(random, certificate["instance"], "entries")
    else:
        numbers_at("^/instance/")(random, certificate)
    restate(certificate)


def compact_form(random, certificate):
    """The solver packs only large instances. The new form holds the old matrix, unless the type rounds it."""
    old = certificate["instance"]
    if old["kind"] not in ("matrix", "factor") or any(len(x) > 17 for row in old["rows"] for x in row):
        raise Inapplicable
    rows, n = [list(map(int, row)) for row in old["rows"]], len(old["rows"])
    if old["kind"] == "factor":
        scales, divisor = [random.choice([1, -1]) for _ in rows], random.randint(1, 5)
        centres = [random.randint(-9, 9) for _ in rows]
        numbers = [scale * (x + centre) for scale, centre, row in zip(scales, centres, rows) for x in row]
        new = {"kind": "table", "weights": old["weights"], "divisor": str(divisor)}
        new["scales"] = [str(scale * divisor) for scale in scales]
        new["offsets"] = [str(centre * divisor - random.randrange(divisor)) for centre in centres]
    elif random.random() < 0.5:
        new, numbers = {"kind": "triangle", "size": n}, [x for row in rows for x in row]
    else:
        new = {"kind": "square", "size": n}
        numbers = [rows[i][j] // (1 + (i == j)) if j <= i else 0 for i in range(n) for j in range(n)]
    floats = pack([(x + random.random() / 2) / 2**7 for x in numbers], random.choice(["float32", "float64"]), 7)
    certificate["instance"] = new | {
        "denominator": old["denominator"],
        "entries": random.choice([pack(numbers), floats]),
    }
    certificate.update(version=2, **({} if "stages" in certificate else {"lemmas": certificate.get("lemmas", [])}))
    restate(certificate)


def support(random, certificate):
    first, n = random.choice(plain(certificate)["supports"]), len(certificate["features"])
    index, new = random.randrange(len(first)), pick(random, (j for j in range(n) if j not in first))
    for other in certificate["supports"]:
        if new in other:
            other[other.index(new)] = first[index]
            break
    first[index] = new
    restate(certificate)


def sparsity(random, certificate):
    problem = plain(certificate)["problem"]
    problem["sparsity"] += random.choice([-1, 1])
    for features in certificate["supports"]:
        features[problem["sparsity"] :] = []
    unused = set(range(len(certificate["features"]))).difference(*certificate["supports"])
    if unused and len(certificate["supports"][0]) < problem["sparsity"]:
        certificate["supports"][0].append(pick(random, unused))
    restate(certificate)


def stated_upper(random, certificate):
    statement = random.choice(certificate.get("stages", [certificate]))
    end = Fraction(statement["value"][random.choice(["lower", "upper"])])
    loose = as_rational(end + abs(end) * random.choice([0, 0, Fraction(1, 10**40), Fraction(1, 100)]))
    statement["bound"]["upper"] = None if statement["bound"]["upper"] else loose


def classes(random, certificate):
    bound, n = plain(certificate)["bound"], len(certificate["features"])
    bound["exchangeable"] = random.choice([bound["exchangeable"], [random.sample(range(n), min(n, 2))]])
    bound["tree"] = []
    mend_tree(certificate)


def lemma_problem(random, certificate):
    """Any lemma that holds loosely, cited at the root of a statement that is looser still."""
    n, denominator = problem_of(plain(certificate)).n, int(certificate["instance"]["denominator"])
    U = Fraction(n * n << problem_of(certificate).instance.e, denominator)
    problem = {"sparsity": random.randint(1, n), "components": random.randint(1, 3), "disjoint": random.random() < 0.4}
    bound = {"upper": as_rational(U), "model": None, "exchangeable": [], "tree": [["rowsum"]]}
    certificate |= {"version": 2, "lemmas": [{"problem": problem, "supports": None, "value": None, "bound": bound}]}
    certificate["bound"] = bound | {"upper": as_rational(U * random.randint(1, 3)), "tree": [["lemma", 0]]}


def rearranged(pattern):
    def alter(random, certificate):
        container, key = pick_place(random, certificate, pattern, lambda item: isinstance(item, list) and item)
        items = container[key]
        a, b = random.randrange(len(items)), random.randrange(len(items))
        match random.randrange(3):
            case 0:
                del items[a]
            case 1:
                items[a], items[b] = items[b], items[a]
            case 2:
                items.insert(a, copy.deepcopy(items[b]))

    return alter


def encoding(random, certificate):
    container, key = pick_place(random, certificate, "")
    if isinstance(container, dict) and random.random() < 0.15:
        container.pop(key) if random.random() < 0.5 else container.update(extra=None)
    else:
        container[key] = not container[key] if type(container[key]) is bool else copy.deepcopy(random.choice(JUNK))


ALTERATIONS = {
    "value": numbers_at("/value/"),
    "pairs numbers": numbers_at("/pairs/[123]"),
    "pairs rows": pairs_rows,
    "narrowing": narrowing,
    "levels and weights": numbers_at("/(schur|dominance|trace)/"),
    "core": core,
    "lemma numbers and bounds": numbers_at(r"/(peel|lemma)/1$|lemmas/\d+/(bound/upper|problem)"),
    "lemma problem": lemma_problem,
    "any number": numbers_at(""),
    "loading": numbers_at("/loading/|^/sparsities"),
    "entry": entry,
    "compact form": compact_form,
    "support": support,
    "sparsity": sparsity,
    "stated upper": stated_upper,
    "classes": classes,
    "steps": rearranged("/tree$"),
    "any list": rearranged(""),
    "encoding": encoding,
}
