"""Beside the verdict: the sources that are not counted, and why a comparison has no pairs."""

from collections import Counter
from collections.abc import Iterator

from django.utils.translation import gettext as _

from analysis.methods.versions import part_of
from analysis.report.plan import Plan
from analysis.report.source_names import SourceName, without_device
from studies.recordings.models import Kind
from studies.reports.document import blocks as b
from studies.reports.document.blocks import Block, Findings
from studies.reports.inputs import Inputs
from studies.runs.models import ACTIVE, Vital
from studies.runs.recipe import methods_of
from studies.runs.services import current_runs
from studies.runs.sources import title_of, window_title


def set_aside(findings: Findings) -> Iterator[Block]:
    files = [findings.dataset.recording_by_id[pk] for pk in findings.dataset.set_aside]
    counts = Counter(f"{title_of(x.kind)} ({x.device or _('no device named')})" for x in files)
    if counts:
        text = _(
            "Files that are not counted as the method under test, in whole or in part, as they are "
            "another algorithm's or cover the same time as an earlier file: %s. A plan can name "
            "the device or algorithm to test."
        )
        yield b.note(
            text % "; ".join(f"{n} \N{MULTIPLICATION SIGN} {x}" for x, n in counts.items()),
            "warning",
        )


def not_analysed(inputs: Inputs, plan: Plan) -> str:
    """A sentence if the study's settings no longer give what a plan compares."""
    settings, test = inputs.settings, SourceName.parse(plan.test)
    if plan.window_s not in settings.windows_s:
        missing = window_title(plan.window_s)
    elif test.label and plan.vital not in settings.vitals and test.kind != Kind.BREATHING:
        missing = str(Vital(plan.vital).label)
    elif test.label and without_device(plan.test) not in map(
        part_of, methods_of(test.kind, settings, {})
    ):
        missing = title_of(without_device(plan.test))
    else:
        return ""
    return (
        _(
            "The plan compares what the study no longer analyses (%s). Add it again under Methods, "
            "or change the plan."
        )
        % missing
    )


def why_no_pairs(inputs: Inputs, plan: Plan) -> str:
    """The cause, where it is not simply that no session has both files yet."""
    if found := not_analysed(inputs, plan):
        return found
    if current_runs(inputs.study).filter(status__in=ACTIVE).exists():
        return _("Files are being analysed. Their pairs will show here as they come.")
    return ""
