"""The line at the foot of the editor: what the check has found, and the upgrade of an older file."""

from __future__ import annotations

from PySide6.QtWidgets import QWidget

from sim.engine.text.names import sentence
from sim.training.authoring.edition import changes_by_upgrade, upgraded
from sim.training.authoring.findings import Flaw
from sim.training.files.schema import FIRST_FORMAT, FORMAT
from ui.editor.state import Check, Draft
from ui.widgets.controls import button, holder, label, row, set_style_flag
from ui.widgets.dialogs import tell

NOTHING_SCORED = "Nothing is scored yet: add an objective or a question."
_LONGEST = 330
_MOST_CHANGES = 4
_UPGRADED = (
    "It now stands on the present edition, whose plants, costs and trips may answer differently. "
    "Run the solution, and look over your limits.\n\n"
    "Records of the old file must be graded against the old file. If any are still to come, "
    "use Save as and keep both. Undo takes the upgrade back."
)


class StatusLine(QWidget):
    def __init__(self, state: Draft) -> None:
        super().__init__()
        self._state = state
        self.text = label(wrap=True)
        self.text.setAccessibleName("Status")
        self._notice = holder(row(self.text, margin=(8, 2, 8, 2)), "panel")
        self._notice.setMinimumHeight(36)
        self.show_me = button("Show me", help="Go to the problem.")
        self._upgrade = button(
            "Upgrade", self._upgrade_file, "Put this scenario on the present edition of its unit."
        )
        row(self._notice, self.show_me, self._upgrade, parent=self).setStretch(0, 1)
        self.show_me.hide()
        self._upgrade.hide()

    def say(self, text: str, quiet: bool = False) -> None:
        self.text.setText(text if len(text) <= _LONGEST else text[:_LONGEST] + "…")
        set_style_flag(self._notice, "role", "panel" if quiet else "notice")

    def show_check(self, check: Check, busy: bool) -> None:
        """While the line is `busy` with other news, only a problem takes its place."""
        state, findings = self._state, check.findings
        self.show_me.setVisible(check.scenario is None or bool(check.line))
        written = state.get("format") or FIRST_FORMAT
        self._upgrade.setVisible(state.data is not None and written in range(FIRST_FORMAT, FORMAT))
        if check.scenario is None:
            self.say(f"Line {check.line}: " * bool(check.line) + sentence(check.problem))
        elif busy:
            return
        elif state.autosave_trouble:
            self.say(f"Save soon: no copy can be kept against a crash ({state.autosave_trouble}).")
        elif not findings:
            self.say("✓ No problems." + f" {NOTHING_SCORED}" * (not check.scenario.scored), quiet=True)
        elif findings[0].code is Flaw.OLD_EDITION:
            self.say(f"✓ No problems. {sentence(findings[0].text)}")
        else:
            self.say(sentence(findings[0].text) + f" ({len(findings) - 1} more.)" * (len(findings) > 1))

    def _upgrade_file(self) -> None:
        changes = changes_by_upgrade(self._state.text, self._state.path)[:_MOST_CHANGES]
        self._state.edit(upgraded)
        tell(self, "Upgraded", "\n\n".join([_UPGRADED, *changes]))
