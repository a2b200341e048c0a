"""Flags, notes and differences: a sentence for a person, with a code for logic."""

from __future__ import annotations

from enum import Enum


class Concern(Enum):
    """What a remark is about. Records store these values, so they never change."""

    OTHER = "other"

    # A replay against its record
    OTHER_UNIT = "other-unit"
    TRENDS_DIFFER = "trends-differ"
    JOURNAL_LENGTH = "journal-length"
    SCORE_DIFFERS = "score-differs"
    MEASURE_DIFFERS = "measure-differs"
    INCIDENT_DIFFERS = "incident-differs"

    # Why a pass earns no credit in the course
    INSTRUCTORS_VIEW = "instructors-view"
    OLDER_SAVE = "older-save"
    REVEALED_ANSWER = "revealed-answer"
    PLAYED = "played"

    # Other flags
    UNREADABLE = "unreadable"
    NOT_REPLAYED = "not-replayed"
    SCENARIO_DIFFERS = "scenario-differs"
    OTHER_FORMAT = "other-format"
    OTHER_EXERCISE = "other-exercise"
    OTHER_SEED = "other-seed"
    OTHER_SETTINGS = "other-settings"
    INSTRUCTORS_RIGHTS = "instructors-rights"
    SAME_RUN = "same-run"

    # Notes
    UNCHECKED = "unchecked"
    REWORDED = "reworded"
    OTHER_RELEASE = "other-release"
    UNSCORED = "unscored"
    INCIDENT = "incident"


class Remark(str):
    """Logic tests its `code`, and never its words."""

    code: Concern

    def __new__(cls, text: str, code: Concern = Concern.OTHER) -> Remark:
        remark = super().__new__(cls, text)
        remark.code = code
        return remark
