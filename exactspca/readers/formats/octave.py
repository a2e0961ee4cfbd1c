"""Octave's text format: each variable is a few comments, such as "# name: A", above its rows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from exactspca.errors import InputError
from exactspca.readers.dialect import Dialect
from exactspca.readers.formats.libraries import chosen, likely_tables
from exactspca.readers.grid import Grid
from exactspca.readers.text import Line, text_grid
from exactspca.wording import quoted

_FIELD = re.compile(r"[#%] (name|type|rows|columns|ndims): (.*?)\s*")
# Other types list a diagonal, triplets or one entry to a line, which would pass for another table.
_PLAIN_TYPES = re.compile(r"(global )?(float )?(matrix|scalar)")
_CONTAINERS = re.compile(r"cell|struct|object|class")


def is_octave(lines: Sequence[Line]) -> bool:
    keys = [field[1] for _, line in lines[:8] if (field := _FIELD.fullmatch(line))]
    return keys[:2] == ["name", "type"] and (len(keys) > 2 or "Octave" in lines[0][1])


def octave_grid(lines: Sequence[Line], dialect: Dialect) -> Grid:
    fields: dict[str, dict[str, str]] = {}
    bodies: dict[str, list[Line]] = {}
    name = ""
    for number, line in lines:
        if not (field := _FIELD.fullmatch(line)):
            bodies.setdefault(name, []).append((number, line))
        elif field[1] == "name":
            name = field[2]
            if name in fields or any(_CONTAINERS.search(other.get("type", "")) for other in fields.values()):
                raise InputError("the Octave file holds a cell, a struct or a name twice; save the matrix alone")
            fields[name] = {}
        else:
            fields.setdefault(name, {})[field[1]] = field[2]
    shapes = {name: _shape(about) for name, about in fields.items() if "string" not in about.get("type", "")}
    name, notes = chosen(dialect.variable, list(fields), likely_tables(shapes), "--variable")
    kind = fields[name].get("type", "")
    if not _PLAIN_TYPES.fullmatch(kind) or "ndims" in fields[name]:
        raise InputError(
            f"the variable {quoted(name)}, of Octave's type {quoted(kind)}, is no plain table; "
            "save it as a full two-dimensional matrix of doubles, or with -v7"
        )
    grid = text_grid(bodies.get(name, []), replace(dialect, header=bool(dialect.header)))
    if grid.cells.shape != shapes[name]:
        raise InputError(f"the variable {quoted(name)} does not have the size that it declares; save it again")
    return grid.noted(*notes)


def _shape(about: dict[str, str]) -> tuple[int, ...]:
    sizes = (about.get(key, "2" if "ndims" in about else "1") for key in ("rows", "columns"))
    return tuple(int(size) if size.isdecimal() and len(size) < 19 else 0 for size in sizes)
