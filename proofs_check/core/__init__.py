"""All that a verdict of optimality rests on. It imports nothing else of the checker; start at `statement.py`.

Each file cites the lemma of docs/proofs.md that it relies on.
"""
