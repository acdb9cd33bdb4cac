"""The first release's Python names and tests, against the installed package.

Run it with the Python that has fdgpu, in a checkout with git's history.
"""

import ast
import inspect
import subprocess
import sys
import tempfile
import unittest
from collections.abc import Iterator
from pathlib import Path

import fdgpu

RELEASE = "d38b287"
ROOT = Path(__file__).resolve().parents[2]
TESTS = ["test_solver", "test_matrices", "test_poles"]


def git(*arguments: str) -> str:
    return subprocess.run(
        ["git", "-C", ROOT, *arguments], capture_output=True, text=True, check=True
    ).stdout


def old_module(name: str) -> ast.Module:
    return ast.parse(git("show", f"{RELEASE}:src/python/fdgpu/{name}.py"))


def old_definitions() -> Iterator[ast.ClassDef | ast.FunctionDef]:
    """Each class and function that the release's __init__.py imports."""
    for statement in old_module("__init__").body:
        if isinstance(statement, ast.ImportFrom) and statement.module:
            names = {alias.name for alias in statement.names}
            for node in old_module(statement.module).body:
                if isinstance(node, ast.ClassDef | ast.FunctionDef) and node.name in names:
                    yield node


def is_private(name: str) -> bool:
    return name.startswith("_") and not name.endswith("__")


class Names(unittest.TestCase):
    def check_function(self, old: ast.FunctionDef, new: object) -> None:
        """The old arguments keep their names and places, and new ones are optional."""
        if old.decorator_list or not callable(new):
            return
        parameters = inspect.signature(new).parameters
        positional = [argument.arg for argument in old.args.posonlyargs + old.args.args]
        known = positional + [argument.arg for argument in old.args.kwonlyargs]
        self.assertEqual(list(parameters)[: len(positional)], positional)
        self.assertLessEqual(set(known), set(parameters))
        for name, parameter in parameters.items():
            is_variadic = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
            self.assertTrue(name in known or is_variadic or parameter.default != parameter.empty)

    def check_class(self, old: ast.ClassDef, new: type) -> None:
        bases = {base.__name__ for base in new.__mro__}
        fields = {name for base in new.__mro__ for name in getattr(base, "__annotations__", {})}
        for base in map(ast.unparse, old.bases):
            self.assertTrue(base in bases or not base.endswith(("Error", "Warning")), base)
        for member in old.body:
            if isinstance(member, ast.AnnAssign) and isinstance(member.target, ast.Name):
                name = member.target.id
                self.assertTrue(is_private(name) or name in fields or hasattr(new, name), name)
            elif isinstance(member, ast.FunctionDef) and not is_private(member.name):
                self.check_function(member, getattr(new, member.name))

    def test_every_name_remains(self) -> None:
        definitions = list(old_definitions())
        self.assertEqual(len(definitions), 21)
        for old in definitions:
            with self.subTest(old.name):
                self.assertIn(old.name, fdgpu.__all__)
                if isinstance(old, ast.ClassDef):
                    self.check_class(old, getattr(fdgpu, old.name))
                else:
                    self.check_function(old, getattr(fdgpu, old.name))


def main() -> int:
    try:
        sources = {
            name: git("show", f"{RELEASE}:tests/python/{name}.py") for name in [*TESTS, "support"]
        }
    except (OSError, subprocess.CalledProcessError):
        print(f"Compatibility is not tested: this source has no git history with {RELEASE}")
        return 0
    with tempfile.TemporaryDirectory() as folder:
        for name, source in sources.items():
            Path(folder, f"{name}.py").write_text(source)
        sys.path.insert(0, folder)
        suite = unittest.defaultTestLoader.loadTestsFromNames([__name__, *TESTS])
        return int(not unittest.TextTestRunner().run(suite).wasSuccessful())


if __name__ == "__main__":
    sys.exit(main())
