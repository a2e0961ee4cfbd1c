"""A certificate as an object and as a file."""

from __future__ import annotations

import gzip
import json
import os
from collections.abc import Iterator, Mapping
from typing import Any

from exactspca.certificate.encoding import encode_instance, texts
from exactspca.exact.rationals import fraction_text, integer_text
from exactspca.files import AnyPath, write_atomically
from exactspca.problem.covariance import Covariance
from exactspca.search.plan import classes_of
from exactspca.search.proof import Proof

FORMAT = "exactspca-certificate"
VERSION = 1
_MODEL_RULES = {"gains", "cell", "range", "screen", "box", "axis"}
# Checkers refuse a large file that is packed more tightly than this, as a possible bomb.
_MAX_PACKING = 100
_PACKED_FREELY = 2**26


class Certificate(Mapping[str, Any]):
    """The proof of a result. Save it, or pass it to `proofs_check.check` as it is."""

    def __init__(self, covariance: Covariance, parts: dict[str, Any]) -> None:
        # The instance is by far the largest part, so it becomes text only when it is asked for.
        self._covariance = covariance
        self._parts = {"format": FORMAT, "version": VERSION, **parts, "instance": None}

    def __getitem__(self, key: str) -> Any:
        """A fresh copy of one part, as decoded JSON."""
        return encode_instance(self._covariance) if key == "instance" else json.loads(json.dumps(self._parts[key]))

    def __iter__(self) -> Iterator[str]:
        return iter(self._parts)

    def __len__(self) -> int:
        return len(self._parts)

    def __repr__(self) -> str:
        return f"<Certificate: version {VERSION}, {len(self._parts['bound']['tree'])} steps>"

    def to_json(self) -> str:
        parts = self._parts | {"instance": self["instance"]}
        lines = (f'"{key}":{json.dumps(part, separators=(",", ":"))}' for key, part in parts.items())
        return "{\n" + ",\n".join(lines) + "\n}\n"

    def save(self, path: AnyPath) -> None:
        """Write the certificate atomically, compressed if the name ends in .gz."""
        data = self.to_json().encode()
        if os.fspath(path).lower().endswith(".gz"):
            packed = gzip.compress(data, compresslevel=3, mtime=0)
            too_tight = len(data) > max(_PACKED_FREELY, _MAX_PACKING * len(packed))
            data = gzip.compress(data, compresslevel=0, mtime=0) if too_tight else packed
        write_atomically(path, data)


def with_claim(certificate: Certificate, claim: dict[str, Any]) -> Certificate:
    return Certificate(certificate._covariance, certificate._parts | {"claim": claim})


def tree_bits(proof: Proof) -> int:
    """The highest precision at which the tree compares with the lower end of the value."""
    return max((step[1] for step in proof.steps if step[0] in ("gains", "cell", "range", "schur")), default=0)


def encode_bound(proof: Proof) -> dict[str, Any]:
    plan, model = proof.plan, None
    if any(step[0] in _MODEL_RULES for step in proof.steps):
        model = plan.model.recipe | {"box_bits": plan.box_bits}
        model |= {key: texts(model[key]) for key in ("rows", "rotation") if model.get(key) is not None}
        model |= {"shift": integer_text(model["shift"])} if "shift" in model else {}
    return {
        "upper": None if proof.bound is None else fraction_text(proof.bound),
        "model": model,
        "exchangeable": classes_of(plan.labels),
        "tree": proof.steps,
    }
