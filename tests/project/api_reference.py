"""docs/api.md from the docstrings. To write it: python -m tests.project.api_reference"""

import inspect
import re

import exactspca
import exactspca.oracles
import exactspca.testing
import proofs_check
from tests.support import ROOT

PAGE = ROOT / "docs" / "api.md"
_INTRODUCTION = """# API reference

These names are public, and later releases keep them. The page is made from the docstrings by
`python -m tests.project.api_reference`.
"""


def _signature(name, function):
    signature = inspect.signature(function)
    parameters = [p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name not in ("self", "cls")]
    return f"{name}{signature.replace(parameters=parameters, return_annotation=signature.empty)}"


def _markdown(docstring):
    """Entries under Args and Attributes become list items, and examples become code."""
    blocks = []
    for block in docstring.split("\n\n"):
        if block.startswith(("Args:", "Attributes:")):
            entries = re.sub(r"\n {8}", " ", block).splitlines()[1:]
            block = "\n".join(re.sub(r" {4}([\w, *]+):", r"- `\1`:", entry, count=1) for entry in entries)
        blocks.append(f"```pycon\n{block}\n```" if block.startswith(">>>") else block)
    return "\n\n".join(blocks)


def _members(owner):
    for name, member in vars(owner).items():
        if not name.startswith("_") and getattr(getattr(member, "__func__", member), "__doc__", None):
            if isinstance(member, property):
                yield f"`{owner.__name__}.{name}`", inspect.getdoc(member)
            elif inspect.isfunction(member) or isinstance(member, classmethod):
                yield (
                    f"`{_signature(f'{owner.__name__}.{name}', getattr(owner, name))}`",
                    inspect.getdoc(getattr(owner, name)),
                )


def _entry(name, thing):
    if not callable(thing):
        return f"### `{name}`\n\n`{thing!r}`"
    is_called = inspect.isfunction(thing) or name == "ExactSparsePCA"
    parts = [
        f"### `{name}`",
        *([f"`{_signature(name, thing)}`"] if is_called else []),
        _markdown(inspect.getdoc(thing)),
    ]
    for title, docstring in _members(thing) if inspect.isclass(thing) else ():
        parts += [title, _markdown(docstring)]
    return "\n\n".join(parts)


def text():
    parts = [_INTRODUCTION.rstrip()]
    for module in (exactspca, exactspca.oracles, exactspca.testing, proofs_check):
        names = sorted([*module.__all__, *["ExactSparsePCA"] * (module is exactspca)], key=str.swapcase)
        parts += [f"## {module.__name__}", *(_entry(name, getattr(module, name)) for name in names)]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(text(), encoding="utf-8")
