"""Runs every bench_<name>.py here, or those named, each in a process of its own."""

import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent

if __name__ == "__main__":
    names = sys.argv[1:] or [path.stem.removeprefix("bench_") for path in sorted(HERE.glob("bench_*.py"))]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(HERE.parents[1] / "scripts"), str(HERE.parent)])}
    codes = []
    for name in names:
        print(f"\n## {name}", flush=True)
        codes.append(
            subprocess.run([sys.executable, HERE / f"bench_{name}.py"], env=environment, check=False).returncode
        )
    sys.exit(any(codes))
