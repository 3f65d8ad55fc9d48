"""What waits for one member of a study, most pressing first."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Count, Exists, Max, OuterRef
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from studies.annotation import assignments
from studies.annotation.models import LabelSet, Origin
from studies.core.access import Can, allows
from studies.core.models import Membership
from studies.dashboard.summary import Json, link
from studies.reports.models import ReportVersion

State = ReportVersion.State


def waiting_for(member: Membership, overview: dict[str, Any]) -> list[Json]:
    """Each has `text` and a `link`. `overview` is empty for someone who may not see the data."""
    found = [*_to_label(member)]
    if allows(member, Can.VIEW_DATA):
        found[:0] = [
            *_reviews(member),
            *_questions(member, overview),
            *_to_settle(member),
            *_to_settle_again(member, overview),
        ]
        found += _next_step(member, overview)
    return found


def _reviews(member: Membership) -> Iterator[Json]:
    """Only the latest version of each report still matters."""
    study, me = member.study, member.user_id
    latest = study.report_versions.order_by().values("kind").annotate(last=Max("number"))
    versions = study.report_versions.filter(number__in=latest.values("last"))
    for version in versions.exclude(state=State.SIGNED).prefetch_related("comments__author"):
        comments = list(version.comments.all())
        is_mine = me in (version.created_by_id, *(each.author_id for each in comments))
        said = {"number": version.number, "name": comments[-1].author if comments else ""}
        if comments and comments[-1].author_id != me and (is_mine or allows(member, Can.SIGN)):
            text = (
                _("%(name)s has asked for changes to version %(number)d of the report.")
                if comments[-1].requests_changes
                else _("Answer the comment of %(name)s on version %(number)d of the report.")
            )
        elif version.state == State.DRAFT and allows(member, Can.SIGN):
            text = _("Review and sign version %(number)d of the report.")
        else:
            continue
        yield link(text % said, "version", study, version.number)


def _questions(member: Membership, overview: dict[str, Any]) -> Iterator[Json]:
    if not allows(member, Can.EDIT_DATA):
        return
    for each in overview["questions"]:
        yield {
            "text": _("Needs an answer: the file %(file)s of %(name)s.") % each,
            "link": each["link"],
        }
    if more := overview["question_count"] - len(overview["questions"]):
        text = ngettext("%d more file has a question.", "%d more files have a question.", more)
        yield link(text % more, "sessions", member.study)


def _to_settle(member: Membership) -> Iterator[Json]:
    """Sessions that some rater has finished, and on which none is still at work."""
    if not allows(member, Can.ADJUDICATE):
        return
    study = member.study
    raters = LabelSet.objects.filter(scheme=OuterRef("scheme"), session=OuterRef("session"))
    raters = raters.of_raters()
    at_work = raters.filter(finished_at=None, user__memberships__study=study)
    drafts = LabelSet.objects.filter(
        Exists(raters.exclude(finished_at=None)),
        ~Exists(at_work),
        scheme__study=study,
        scheme__is_retired=False,
        origin=Origin.CONSENSUS,
        finished_at=None,
    ).consenting()
    by_scheme = drafts.order_by("scheme").values_list("scheme", "scheme__name")
    for pk, name, count in by_scheme.annotate(Count("pk")):
        text = ngettext(
            "Settle the labels of %(count)d session under '%(scheme)s'.",
            "Settle the labels of %(count)d sessions under '%(scheme)s'.",
            count,
        )
        yield link(text % {"count": count, "scheme": name}, "scheme", study, pk)


def _to_settle_again(member: Membership, overview: dict[str, Any]) -> Iterator[Json]:
    for pk, name, count in (
        overview.get("out_of_date", ()) if allows(member, Can.ADJUDICATE) else ()
    ):
        text = ngettext(
            "The consensus of %(count)d session under '%(scheme)s' is out of date. Settle it "
            "again.",
            "The consensus of %(count)d sessions under '%(scheme)s' is out of date. Settle them "
            "again.",
            count,
        )
        yield link(text % {"count": count, "scheme": name}, "scheme", member.study, pk)


def _to_label(member: Membership) -> Iterator[Json]:
    own = assignments.queue(member.study, member.user_id).filter(finished_at=None)
    if first := own.first():
        count = own.count()
        text = ngettext(
            "Label %(count)d session that is assigned to you.",
            "Label %(count)d sessions that are assigned to you.",
            count,
        )
        yield link(text % {"count": count}, "workspace", member.study, first.code)


def _next_step(member: Membership, overview: dict[str, Any]) -> Iterator[Json]:
    """What would move the study on."""
    study, planned = member.study, member.study.planned_subjects
    lacks_plan = overview["needs_plan"] and not study.plans.exclude(locked_at=None).exists()
    if lacks_plan and allows(member, Can.SIGN):
        yield link(_("Lock a plan. Until then, results are exploratory."), "plan", study)
    if planned and (left := planned - overview["subjects"]) > 0:
        text = ngettext("Enrol %d more subject.", "Enrol %d more subjects.", left)
        yield link(text % left, "subjects", study)
    elif (
        planned
        and overview["done"]
        and not overview["active"]
        and not study.report_versions.exists()
    ):
        yield link(
            _("Everyone is enrolled. Once their data are in, make a draft of the report."),
            "versions",
            study,
        )
