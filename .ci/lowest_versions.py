"""Print the lowest declared version of each dependency, and of the extras that the commands use, as pins."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
extras = (project["optional-dependencies"][name] for name in ("formats", "plot", "sklearn"))
for requirement in [*project["dependencies"], *(each for extra in extras for each in extra)]:
    print(re.sub(r">=([^,]+).*", r"==\1", requirement))
