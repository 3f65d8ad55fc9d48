"""The dashboard's scores and raters' agreement, from a stored share of each session."""

from collections import defaultdict
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
from django.utils.translation import get_language

from analysis.drowsiness.evaluation import RECOMMENDED, WITH_QUALITY, WITHOUT_QUALITY, cells_of
from analysis.drowsiness.scoring import SCORED
from analysis.stats.classification import CELLS, averages_of
from studies.annotation.models import Scheme
from studies.annotation.overview import agreement_note, agreement_parts
from studies.annotation.settled import scheme_of
from studies.core.models import Study
from studies.jobs.following import history_of
from studies.jobs.shares import shares
from studies.kinds.drowsiness.drives import Drives, scored_source
from studies.kinds.drowsiness.models import BreathingSource, DrowsinessSettings
from studies.kinds.drowsiness.services import settings_of
from studies.reports.inputs import Inputs


class Scores:
    """A session's share has a drive for each of its sources, or None until the detector has run.

    The trail does not say which drive the detector has done, so such a share is always made again.
    """

    def __init__(self, study: Study) -> None:
        key = history_of(study, DrowsinessSettings, Scheme)
        self.study, self.settings = study, settings_of(study)
        found = shares(study, "drives", key, self._made, still_holds=lambda _, x: all(x.values()))
        self.source = scored_source(self.settings, {name for x in found.values() for name in x})
        drives = {pk: own[self.source] for pk, own in found.items() if self.source in own}
        self.ready = {pk: drive for pk, drive in drives.items() if drive}
        self.waiting = len(drives) - len(self.ready)

    def results(self) -> list[dict[str, Any] | None]:
        """The published detector's scores and the recommended one's, where they scored a minute."""
        rows = np.array([each["cells"] for each in self.ready.values()]).reshape(-1, 2, len(CELLS))
        names, subject = np.unique([x["subject"] for x in self.ready.values()], return_inverse=True)
        cells = np.zeros((len(names), *rows.shape[1:]))
        np.add.at(cells, subject, rows)
        return [_result(own[own.any(axis=1)]) for own in cells.swapaxes(0, 1)]

    def numbers(self) -> dict[str, Any]:
        """Those of the report that its cautions are written from."""
        scheme = scheme_of(self.study, self.settings.labels)
        return {
            "source": self.source,
            "labels": {"scheme": scheme.name if scheme else "", "origins": ()},
            "parameters": asdict(self.settings.detector),
            "sessions": {"waiting": self.waiting},
            "drives": list(self.ready.values()),
        }

    def _made(self, ids: list[int]) -> dict[int, Any]:
        inputs, found = Inputs(self.study, ids), defaultdict[int, dict[str, Any]](dict)
        is_open = self.settings.source == BreathingSource.AUTO
        for source in (
            (BreathingSource.BELT.value, BreathingSource.VIDEO.value)
            if is_open
            else [self.settings.source]
        ):
            drives = Drives(self.study, inputs, str(source))
            for each in drives.recorded:
                found[each.session.pk][source] = None
            settings = drives.settings
            names = (
                WITH_QUALITY if settings.detector.use_quality else WITHOUT_QUALITY,
                RECOMMENDED,
            )
            region = settings.region
            for each, drive in zip(drives.ready, drives.drives, strict=True):
                cells = np.concatenate([cells_of(x, drive, region) for x in names]).astype(int)
                found[each.session.pk][source] = each.described(drives.labels) | {
                    "subject": drive.subject,
                    "name": drive.name,
                    "minutes": {SCORED: cells[: len(CELLS)].sum()},
                    "cells": cells.tolist(),
                }
        return found


def raters_note(scheme: Scheme) -> str:
    study = scheme.study
    names = study.memberships.values_list("user__name", "user__email")
    key = [scheme.pk, history_of(study, Scheme), list(names)]
    found = shares(study, f"raters {get_language()}", key, partial(agreement_parts, scheme))
    return agreement_note(scheme, found.values())


def _result(cells: np.ndarray) -> dict[str, Any] | None:
    if not len(cells):
        return None
    measures = {name: each.as_dict() for name, each in averages_of(cells).items()}
    return {"n": int(cells.sum()), "subjects": len(cells), "measures": measures}
