"""Run the Python blocks of Markdown pages, each page as one program in an empty folder."""

import os
import re
import sys
import tempfile
from pathlib import Path

if __name__ == "__main__":
    for page in [Path(name).resolve() for name in sys.argv[1:]]:
        blocks = re.findall(
            r"^```python\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
        )
        print(f"-- {page.name}: {len(blocks)} blocks", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            exec(compile("\n".join(blocks), page.name, "exec"), {"__name__": "__main__"})
            os.chdir(page.parent)
