"""The one table of what has moved since a release, and the import hook that keeps the old names working.

Nothing in the project uses an old name. `tests/compatibility` holds every released name to this table.
"""

from __future__ import annotations

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# A module as it was released: the module that it is now.
MODULES = {
    "sim.analysis.checklist": "sim.analysis.tuning.checklist",
    "sim.analysis.economics": "sim.analysis.tuning.economics",
    "sim.analysis.feedforward": "sim.analysis.tuning.feedforward",
    "sim.analysis.fitcheck": "sim.analysis.identification.doubts",
    "sim.analysis.frequency": "sim.analysis.linear.frequency",
    "sim.analysis.heldinput": "sim.analysis.identification.held_input",
    "sim.analysis.identify": "sim.analysis.identification.fit",
    "sim.analysis.limits": "sim.analysis.tuning.limits",
    "sim.analysis.linearise": "sim.analysis.linear.linearise",
    "sim.analysis.livetest": "sim.analysis.plant_tests.conductor",
    "sim.analysis.loop": "sim.analysis.linear.loop",
    "sim.analysis.nyquist": "sim.analysis.linear.nyquist",
    "sim.analysis.optimise": "sim.analysis.tuning.optimise",
    "sim.analysis.planttest": "sim.analysis.identification.data",
    "sim.analysis.predict": "sim.analysis.prediction.linear_steps",
    "sim.analysis.procedures": "sim.analysis.plant_tests.methods",
    "sim.analysis.readings": "sim.analysis.identification.by_eye",
    "sim.analysis.response": "sim.analysis.prediction.figures",
    "sim.analysis.rules": "sim.analysis.tuning.rules",
    "sim.analysis.stepmodel": "sim.analysis.linear.reduction",
    "sim.analysis.transfer": "sim.analysis.linear.transfer",
    "sim.analysis.whatif": "sim.analysis.prediction.nonlinear_copy",
    "sim.engine.assembly": "sim.engine.building.assembly",
    "sim.engine.display": "sim.engine.text.display",
    "sim.engine.errors": "sim.engine.text.errors",
    "sim.engine.files": "sim.engine.text.files",
    "sim.engine.lineout": "sim.engine.building.lineout",
    "sim.engine.quantities": "sim.engine.text.quantities",
    "sim.plants.boiler": "sim.plants.parts.boiler",
    "sim.plants.saturation": "sim.plants.parts.saturation",
    "sim.plants.well_mixed": "sim.plants.parts.well_mixed",
    "sim.training.block_types": "sim.training.files.block_types",
    "sim.training.bundle": "sim.training.files.bundle",
    "sim.training.conditions": "sim.training.files.conditions",
    "sim.training.display": "sim.training.files.view_checks",
    "sim.training.draws": "sim.training.files.draws",
    "sim.training.exercise": "sim.training.lesson.exercise",
    "sim.training.graphic": "sim.training.files.graphic",
    "sim.training.handout": "sim.training.authoring.handout",
    "sim.training.judge": "sim.training.lesson.judge",
    "sim.training.library": "sim.training.files.library",
    "sim.training.locks": "sim.training.lesson.locks",
    "sim.training.moments": "sim.training.play.moments",
    "sim.training.objectives": "sim.training.lesson.objectives",
    "sim.training.player": "sim.training.play.player",
    "sim.training.preview": "sim.training.play.preview",
    "sim.training.records.chart": "sim.training.grades.chart",
    "sim.training.records.gradebook": "sim.training.grades.gradebook",
    "sim.training.records.grading": "sim.training.grades.grading",
    "sim.training.records.prose": "sim.training.grades.prose",
    "sim.training.records.report": "sim.training.grades.report",
    "sim.training.rehearsal": "sim.training.grades.rehearsal",
    "sim.training.results": "sim.training.play.results",
    "sim.training.schema": "sim.training.files.schema",
    "sim.training.session": "sim.training.play.session",
    "sim.training.source": "sim.training.files.source",
    "sim.training.steps": "sim.training.lesson.steps",
    "ui.cli.console": "ui.cli.shared.terminal",
    "ui.cli.options": "ui.cli.shared.options",
    "ui.cli.outcome": "ui.cli.shared.outcome",
    "ui.cli.trend_files": "ui.cli.shared.trend_files",
    "ui.course": "ui.window.course",
    "ui.crash": "ui.window.crash",
    "ui.instruct.debrief": "ui.debrief.dialog",
    "ui.instruct.debrief_replay": "ui.debrief.film",
    "ui.instruct.draft": "sim.training.authoring.draft",
    "ui.instruct.editor": "ui.editor.dialog",
    "ui.instruct.editor_fold": "ui.editor.fold",
    "ui.instruct.editor_form": "ui.editor.form",
    "ui.instruct.editor_pages": "ui.editor.pages",
    "ui.instruct.editor_picker": "ui.editor.picker",
    "ui.instruct.editor_sections": "ui.editor.sections",
    "ui.instruct.editor_state": "ui.editor.state",
    "ui.instruct.editor_timeline": "ui.editor.timeline",
    "ui.instruct.grading": "ui.debrief.grading",
    "ui.instruct.pin": "ui.station.pin",
    "ui.instruct.station": "ui.station.panel",
    "ui.instruct.station_faults": "ui.station.faults",
    "ui.main_window": "ui.window.main_window",
    "ui.manual": "ui.window.manual",
    "ui.menus": "ui.window.menus",
    "ui.operate.alarms": "ui.panels.alarms",
    "ui.operate.console": "ui.console.console",
    "ui.operate.controls_panel": "ui.panels.controls",
    "ui.operate.events": "ui.console.events",
    "ui.operate.faceplate": "ui.panels.faceplate",
    "ui.operate.faceplate_bars": "ui.panels.faceplate_bars",
    "ui.operate.graphic": "ui.graphic.view",
    "ui.operate.graphic_layout": "ui.graphic.layout",
    "ui.operate.graphic_painter": "ui.graphic.painter",
    "ui.operate.graphic_symbols": "ui.graphic.symbols",
    "ui.operate.guide": "ui.guide.panel",
    "ui.operate.horn": "ui.panels.horn",
    "ui.operate.journal": "ui.panels.journal",
    "ui.operate.loads": "ui.panels.loads",
    "ui.operate.pointing": "ui.guide.pointing",
    "ui.operate.question": "ui.guide.question",
    "ui.operate.screen": "ui.window.screen",
    "ui.operate.series_import": "ui.importing.series",
    "ui.operate.settings": "ui.console.settings",
    "ui.operate.speeds": "ui.console.speeds",
    "ui.operate.transport": "ui.console.transport",
    "ui.operate.trend": "ui.trend.view",
    "ui.operate.trend_lane": "ui.trend.lane",
    "ui.operate.trend_legend": "ui.trend.legend",
    "ui.operate.trend_panel": "ui.panels.live_trend",
    "ui.operate.upsets": "ui.panels.upsets",
    "ui.start_page": "ui.window.start_page",
    "ui.tool_windows": "ui.window.tool_windows",
    "ui.tune.bench": "ui.workbench.bench",
    "ui.tune.chart": "ui.plots.chart",
    "ui.tune.contributions": "ui.tuning.contributions",
    "ui.tune.copy_view": "ui.workbench.views.nonlinear_copy",
    "ui.tune.dialog": "ui.tuning.dialog",
    "ui.tune.feedforward_page": "ui.workbench.pages.feedforward",
    "ui.tune.fields": "ui.widgets.fields",
    "ui.tune.figure_views": "ui.workbench.views.figures",
    "ui.tune.file_page": "ui.workbench.pages.file",
    "ui.tune.frequency_charts": "ui.workbench.views.frequency",
    "ui.tune.identify_page": "ui.workbench.pages.identify",
    "ui.tune.import_preview": "ui.importing.preview",
    "ui.tune.jobs": "ui.widgets.job_bar",
    "ui.tune.map_view": "ui.workbench.views.iae_map",
    "ui.tune.notation": "ui.tuning.notation",
    "ui.tune.plant_page": "ui.workbench.pages.plant",
    "ui.tune.responses": "ui.workbench.views.responses",
    "ui.tune.rules_page": "ui.workbench.pages.rules",
    "ui.tune.see_page": "ui.workbench.pages.see",
    "ui.tune.tuning_page": "ui.tuning.tuning_page",
    "ui.tune.workbench": "ui.workbench.dialog",
    "ui.widgets.curve": "ui.plots.curve",
    "ui.widgets.figures": "ui.plots.pictures",
    "ui.widgets.painting": "ui.look.painting",
    "ui.widgets.plots": "ui.plots.setup",
    "ui.widgets.preferences": "ui.look.preferences",
    "ui.widgets.theme": "ui.look.theme",
}

# A name that has left a module, which is given by its present name: where it is now.
NAMES = {
    "ui.trend.view:pen_name": "sim.engine.text.names:pen_name",
    "ui.widgets.controls:sentence": "sim.engine.text.names:sentence",
    "sim.analysis.identification.data:Step": "sim.analysis.identification.data:InputStep",
    "sim.analysis.tuning.feedforward:Feedforward": "sim.analysis.tuning.feedforward:FeedforwardSettings",
    "sim.training.files.graphic:Table": "sim.training.files.graphic:TomlTable",
    "sim.training.files.graphic:Value": "sim.training.files.graphic:ShownValue",
    "sim.training.grades.chart:Curve": "sim.training.grades.chart:ReportCurve",
    "sim.training.lesson.steps:Question": "sim.training.lesson.steps:PosedQuestion",
    "sim.training.play.results:Marker": "sim.training.play.results:Scorer",
    "sim.training.records.recorder:LONGEST_NAME": "sim.training.records.summarise:LONGEST_NAME",
    "sim.training.records.writer:Samples": "sim.training.records.writer:TrendRows",
    "ui.cli.shared.outcome:Outcome": "ui.cli.shared.outcome:RunFigures",
    "ui.console.settings:Form": "ui.console.settings:SettingsForm",
    "ui.editor.form:Form": "ui.editor.form:EditorForm",
    "ui.editor.pages:Page": "ui.editor.pages:EditorPage",
    "ui.editor.timeline:Mark": "ui.editor.timeline:TimedItem",
    "ui.panels.upsets:Figures": "ui.panels.upsets:OutcomeTexts",
    "ui.trend.view:Trend": "ui.trend.view:TrendView",
    "ui.widgets.editors:Entry": "ui.widgets.editors:EntryBox",
    "ui.widgets.fields:Form": "ui.widgets.fields:FieldGrid",
    "ui.widgets.fields:Notice": "ui.widgets.fields:NoteLabel",
    "ui.widgets.fields:Page": "ui.widgets.fields:LazyPage",
    "ui.widgets.tables:Table": "ui.widgets.tables:TextTable",
    "ui.window.manual:Section": "ui.window.manual:ManualSection",
    "ui.workbench.views.figures:View": "ui.workbench.views.figures:CandidateView",
    "ui.window.crash:log_path": "ui.window.failure:log_path",
}

_EMPTIED_PACKAGES = ("ui.instruct", "ui.operate", "ui.tune")


def _old_names_in(module: str) -> dict[str, str]:
    """With the modules that have left a package, so that ``sim.analysis.rules`` works as an attribute too."""
    names = {old.partition(":")[2]: new for old, new in NAMES.items() if old.startswith(f"{module}:")}
    return names | {
        old.rpartition(".")[2]: new for old, new in MODULES.items() if old.rpartition(".")[0] == module
    }


def _answer_to_old_names(module: ModuleType) -> None:
    names = _old_names_in(module.__name__)

    def find(name: str) -> Any:
        if name not in names:
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
        home, _, new_name = names[name].partition(":")
        found = importlib.import_module(home)
        return getattr(found, new_name) if new_name else found

    vars(module)["__getattr__"] = find


class _Alias:
    """Loads a module under its old name. Both names then stand for one module."""

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if module.__name__ in MODULES:
            sys.modules[module.__name__] = importlib.import_module(MODULES[module.__name__])
        else:
            _answer_to_old_names(module)


class _WithOldNames:
    """A module's own loader, with the old names added."""

    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self._loader.exec_module(module)
        _answer_to_old_names(module)


class _Finder:
    _left = {old.partition(":")[0] for old in NAMES} | {old.rpartition(".")[0] for old in MODULES}

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        loader: Any
        if name in MODULES or name in _EMPTIED_PACKAGES:
            loader = _Alias()
            return ModuleSpec(name, loader, is_package=name in _EMPTIED_PACKAGES)
        if name in self._left:
            for finder in sys.meta_path:
                if not isinstance(finder, _Finder) and (spec := finder.find_spec(name, path, target)):
                    loader = _WithOldNames(spec.loader)
                    spec.loader = loader
                    return spec
        return None


def install() -> None:
    sys.meta_path.insert(0, _Finder())
