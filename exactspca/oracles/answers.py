"""A file of answers written by any program: a JSON object, or lines of a case's name and its indices."""

from __future__ import annotations

import re
from collections.abc import Collection
from difflib import get_close_matches
from typing import Any

from exactspca.errors import InputError
from exactspca.files import AnyPath
from exactspca.oracles.documents import parse_json
from exactspca.readers.source import decode, read_bytes
from exactspca.readers.spelling import MISSING
from exactspca.readers.text import numbered_lines
from exactspca.wording import listed, quoted

# Programs wrap a list in quotes or brackets, and separate its items in many ways; none of that carries meaning.
_WORD = re.compile(r"""[^\s,;|:"'“”‘’()\[\]{}\N{ZERO WIDTH SPACE}\N{BYTE ORDER MARK}]+""")
# As MATLAB and numpy.savetxt write indices: 3.0 or 3.000000e+00.
_NUMBER = re.compile(r"\+?[0-9]{1,9}(?:\.[0-9]{0,30})?(?:[eE][-+]?[0-9]{1,3})?")


def read_answers(path: AnyPath, names: Collection[str]) -> dict[str, Any]:
    """The answer for each case that has one. Only what spoils the whole file is an error."""
    text = decode(read_bytes(path), None)[0]
    if text.lstrip().startswith(("{", "[")):
        return _from_json(text, names)
    return _from_lines(text, names)


def unknown_case(name: Any, names: Collection[str]) -> str:
    similar = get_close_matches(str(name)[:100].lower(), names, 1)
    advice = f"did you mean {quoted(similar[0])}?" if similar else f"the names are {listed(list(names), 3)}"
    return f"the suite has no case named {quoted(name)}; {advice}"


def _from_json(text: str, names: Collection[str]) -> dict[str, Any]:
    example = f'write one object such as {{"{next(iter(names))}": [0, 2]}}'
    try:
        document = parse_json(text)
    except InputError as error:
        raise InputError(f"in the answers, {error}; {example}") from None
    if not isinstance(document, dict):
        raise InputError(f"the answers are a JSON list; {example}")
    answers: dict[str, Any] = {}
    for name, answer in document.items():
        if isinstance(answer, dict):
            answers[name] = answer | {key: _indices(answer[key]) for key in ("support", "supports") if key in answer}
        else:
            answers[name] = None if answer is None else {"support": _indices(answer)}
    return answers


def _indices(support: Any) -> list[Any]:
    """R and MATLAB write a list of one as a bare number, and some languages have only floats."""
    items = support if isinstance(support, list) else [support]
    if any(isinstance(item, list) for item in items):
        return [list(map(_index, item if isinstance(item, list) else [item])) for item in items]
    return list(map(_index, items))


def _index(item: Any) -> Any:
    number = float(item) if isinstance(item, str) and _NUMBER.fullmatch(item) else item
    return int(number) if isinstance(number, float) and number.is_integer() and abs(number) < 2**53 else number


def _from_lines(text: str, names: Collection[str]) -> dict[str, Any]:
    supports: dict[str, list[list[Any]]] = {}
    next_rows = [0, 1]
    for number, line in numbered_lines(text):
        words = _WORD.findall(line.partition("#")[0])
        if not words:
            continue
        place = next((place for place, word in enumerate(words) if word in names or not _is_cell(word)), 0)
        name, before, after = words[place], words[:place], words[place + 1 :]
        if name not in names:
            if supports or _looks_like_an_answer(name, after, names):
                raise InputError(f"line {number} of the answers: {unknown_case(name, names)}")
            continue
        if before and (after or len(next_rows) == 1):
            # R and pandas number their rows. Anything else on both sides of the name is ambiguous.
            next_rows = [row + 1 for row in next_rows if before == [str(row)]]
            if not next_rows:
                raise InputError(f"line {number} of the answers has numbers on both sides of the name; put it first")
        cells = after or before
        while cells and cells[-1] in MISSING:
            cells.pop()
        supports.setdefault(name, []).append(list(map(_index, cells)))
    if not supports:
        raise InputError(
            f"no line of the answers starts with the name of a case; write lines such as: {next(iter(names))},0,2"
        )
    return {name: {"support": groups} if any(groups) else None for name, groups in supports.items()}


def _is_cell(word: str) -> bool:
    return word in MISSING or _NUMBER.fullmatch(word) is not None


def _looks_like_an_answer(name: str, cells: list[str], names: Collection[str]) -> bool:
    """As opposed to a title or a header."""
    return all(map(_is_cell, cells)) and bool(get_close_matches(name[:100].lower(), names, 1, 0.8))
