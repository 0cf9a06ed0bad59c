"""Leaves bytecode for what a step loads last, while that step loads the rest: `compile_ahead.py VENDOR`.

compileall is passed over, since importing it takes as long as compiling a library.
"""

import os
import sys
from importlib.machinery import SourceFileLoader

_LIBRARIES = ("urllib3", "urllib3/util", "requests", "github")
_OWN = ("github", "recording", "lookup", "commands", "rules")

if __name__ == "__main__":
    vendor, package = sys.argv[1], f"{os.path.dirname(__file__)}/../src/deploymark"  # noqa: PTH120
    for folder in [*(f"{vendor}/{name}" for name in _LIBRARIES), *(f"{package}/{name}" for name in _OWN)]:
        for file in os.scandir(folder):
            if file.name.endswith(".py"):
                SourceFileLoader(file.name, file.path).get_code(file.name)
