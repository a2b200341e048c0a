"""What ./check runs: lint, formatting, types, import rules and tests. Arguments go to pytest."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys

from bootstrap import ROOT

# By module and not by script: the scripts in .venv stop working when the checkout is moved.
LINT_IMPORTS = "from importlinter.cli import lint_imports_command; lint_imports_command()"


def _pytest(arguments: list[str]) -> list[str]:
    command = [sys.executable, "-m", "pytest", "-n", "auto", *arguments]
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        if shutil.which("xvfb-run") and shutil.which("xauth"):
            return ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1920x1080x24", *command]
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    return command


def main() -> int:
    steps = {
        "lint": [sys.executable, "-m", "ruff", "check", "."],
        "formatting": [sys.executable, "-m", "ruff", "format", "--check", "."],
        "types": [sys.executable, "-m", "mypy"],
        "import rules": [sys.executable, "-c", LINT_IMPORTS],
        "tests": _pytest(sys.argv[1:]),
    }
    failed = []
    for name, command in steps.items():
        print(f"== {name}", flush=True)
        if subprocess.call(command, cwd=ROOT):
            failed.append(name)
    print(f"Failed: {', '.join(failed)}." if failed else "All checks passed.")
    return 1 if failed else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
