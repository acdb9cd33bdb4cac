"""The compiled library, command and tables, apart so that the command starts without NumPy."""

import os
import sys
from pathlib import Path


def find(name: str) -> Path:
    """An installed file. An editable installation has them in a second folder."""
    for folder in __path__:
        if (path := Path(folder, name)).exists():
            return path
    raise ImportError(f"fdgpu is not built, as there is no {name}: install it with pip")


def main() -> None:
    """Becomes the fdgpu command."""
    os.execv(find("bin/fdgpu"), ["fdgpu", *sys.argv[1:]])
