"""Prints what the image installs before railcosim itself: requirements.py PYPROJECT [EXTRA ...]"""

import sys
import tomllib
from pathlib import Path

file = tomllib.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
project = file["project"]
extras = [line for extra in sys.argv[2:] for line in project["optional-dependencies"][extra]]
print(*file["build-system"]["requires"], *project["dependencies"], *extras, sep="\n")
