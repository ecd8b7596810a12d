"""Prints the lowest version of each runtime dependency and extra, as constraints for pip."""

import re
import tomllib
from pathlib import Path


def floors():
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    extras = [needs for name, needs in project["optional-dependencies"].items() if name != "dev"]
    for requirements in (project["dependencies"], *extras):
        for requirement in requirements:
            found = re.match(r"([\w.-]+).*>=([\w.]+)", requirement)
            if not found:
                raise SystemExit(f"{requirement!r} in pyproject.toml has no floor; add >=VERSION.")
            yield f"{found[1]}=={found[2]}"


if __name__ == "__main__":
    print(*floors(), sep="\n")
