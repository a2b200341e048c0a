"""import-linter keeps the engine's run out of the window's imports. This keeps it out of its attributes."""

import ast

from sim.training.files.library import ROOT

BEHIND_THE_SEAT = {"runner", "simulation", "recorder", "live", "locks", "secrets"}


def test_no_widget_reaches_the_runner_the_simulation_or_the_rules_on_rights():
    reached = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for path in (ROOT / "ui").rglob("*.py")
        if path.relative_to(ROOT).parts[1] != "cli" and path != ROOT / "ui" / "console" / "console.py"
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and node.attr in BEHIND_THE_SEAT
        if ast.unparse(node.value).rpartition(".")[2] in ("console", "session", "seat", "scenario", "test")
    ]
    assert reached == []
