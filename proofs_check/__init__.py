"""The independent checker of exactspca certificates; docs/certificate-format.md is its specification.

It needs the standard library and numpy alone. Start reading at `verify.py`.
"""

from proofs_check.verdict import Verdict
from proofs_check.verify import check

__all__ = ["Verdict", "check"]
