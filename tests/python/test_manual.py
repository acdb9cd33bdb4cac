"""The python blocks of each page of the manual run, in order, in an empty folder."""

import os
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).parents[2]


class Manual(unittest.TestCase):
    def test_pages(self):
        programs = {
            page.name: "\n".join(
                re.findall(r"^```python\n(.*?)^```", page.read_text(), re.M | re.S)
            )
            for page in [*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")]
        }
        self.assertTrue(programs["python.md"])
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        for name, program in programs.items():
            if program:
                with self.subTest(name), tempfile.TemporaryDirectory() as folder:
                    run = subprocess.run(
                        [sys.executable, "-W", "error", "-c", program],
                        cwd=folder,
                        env={**os.environ, "PATH": path},
                        capture_output=True,
                        text=True,
                    )
                    self.assertEqual(run.returncode, 0, run.stderr)
