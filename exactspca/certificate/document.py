"""A certificate as an object and as a file."""

from __future__ import annotations

import gzip
import json
import os
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from exactspca.certificate.encoding import encode_instance
from exactspca.exact.rationals import fraction_text, parse_integer
from exactspca.files import AnyPath, write_atomically
from exactspca.problem.covariance import Covariance

FORMAT = "exactspca-certificate"
VERSION = 2
# Checkers refuse a large file that is packed more tightly than this, as a possible bomb.
_MAX_PACKING = 100
_PACKED_FREELY = 2**26
_MAX_LISTS_PER_BYTE, _LISTS_PACKED_FREELY = 10, 2**20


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
        steps = sum(len(statement["bound"]["tree"]) for statement in self._parts.get("stages", [self._parts]))
        return f"<Certificate: version {VERSION}, {steps} steps>"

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
            too_tight |= data.count(b"[") + data.count(b"{") > _LISTS_PACKED_FREELY + _MAX_LISTS_PER_BYTE * len(packed)
            data = gzip.compress(data, compresslevel=0, mtime=0) if too_tight else packed
        write_atomically(path, data)


def with_claim(certificate: Certificate, claim: dict[str, Any]) -> Certificate:
    return Certificate(certificate._covariance, certificate._parts | {"claim": claim})


def with_bound_from(certificate: Certificate, larger: Certificate, bound: Fraction) -> Certificate:
    """The certificate with its proof replaced by that for a larger sparsity, which becomes its last lemma."""
    parts, is_optimal = larger._parts, larger._parts["bound"]["upper"] is None
    lemma = {key: parts[key] if is_optimal else None for key in ("supports", "value")}
    lemmas = [*parts["lemmas"], {"problem": parts["problem"], **lemma, "bound": parts["bound"]}]
    tree = {"upper": fraction_text(bound), "model": None, "exchangeable": [], "tree": [["lemma", len(lemmas) - 1]]}
    return Certificate(certificate._covariance, certificate._parts | {"lemmas": lemmas, "bound": tree})


def proven_bound(certificate: Certificate) -> Fraction:
    """The rational that this certificate proves when it serves as a lemma."""
    text = certificate._parts["bound"]["upper"] or certificate._parts["value"]["upper"]
    return Fraction(*map(parse_integer, text.split("/")))
