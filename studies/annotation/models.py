"""Label schemes, each rater's labels of a session, and the history of their edits."""

import secrets
from dataclasses import replace
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analysis.labels import spans
from analysis.labels.spans import NO_LABEL, Rules, Span
from studies.accounts.models import User
from studies.audit.models import Audited
from studies.core.models import Session, Study, Subject

_CODE_LETTERS = "23456789BCDFGHJKMNPQRSTVWXZ"  # none that look alike, and no words


class Mode(models.TextChoices):
    EPOCH = spans.EPOCH, _("By epoch")
    INTERVAL = spans.INTERVAL, _("By free interval")
    POINT = spans.POINT, _("Point events")


class Origin(models.TextChoices):
    ASSIGNED = "assigned", _("Assigned")
    IMPORTED = "imported", _("Imported")
    SIMULATED = "simulated", _("Simulated")
    CONSENSUS = "consensus", _("Consensus")
    TRAINING = "training", _("Training")


class Scheme(Audited):
    """What is labelled, how time is divided for it, and what raters are shown."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="schemes")
    name = models.CharField(_("name"), max_length=100, help_text=_("Annotators see it."))
    preset = models.CharField(max_length=30, blank=True)
    instructions = models.TextField(
        _("instructions"),
        max_length=10_000,
        blank=True,
        help_text=_("Shown beside the video. Name no condition here."),
    )
    mode = models.CharField(_("way of labelling"), max_length=10, choices=Mode, default=Mode.EPOCH)
    epoch_s = models.PositiveIntegerField(
        _("epoch in seconds"),
        default=30,
        validators=[MinValueValidator(1), MaxValueValidator(3600)],
        help_text=_("For labelling by epoch."),
    )
    tolerance_s = models.FloatField(
        _("tolerance in seconds"),
        default=2,
        validators=[MinValueValidator(0.01), MaxValueValidator(600)],
        help_text=_("For intervals and events: raters' marks this close are the same moment."),
    )
    categories = models.JSONField(help_text="Each with `key`, `name` and `hotkey`.")
    is_ordered = models.BooleanField(
        _("The labels are a scale, in this order"),
        default=False,
        help_text=_("Adds weighted kappa and ordinal alpha."),
    )
    shows_video = models.BooleanField(_("Show the video"), default=True)
    signals = models.JSONField(default=list, blank=True, help_text="The kinds of reference shown.")
    is_retired = models.BooleanField(
        _("Retired"),
        default=False,
        help_text=_("Its assignments leave the queues. Its labels and consensus stay in use."),
    )
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["is_retired", "id"]
        constraints = [
            models.UniqueConstraint(
                fields=["study", "name"],
                name="one_scheme_a_name",
                violation_error_message=_("This study already has a scheme with this name."),
            ),
            models.UniqueConstraint(
                fields=["study", "preset"],
                condition=~models.Q(preset=""),
                name="one_scheme_a_preset",
                violation_error_message=_("This study already uses this preset."),
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("scheme", args=[self.study.slug, self.pk])

    def category_names(self) -> dict[str, str]:
        """From key to display name, in the scheme's order."""
        return {each["key"]: each["name"] for each in self.categories}

    @property
    def rules(self) -> Rules:
        keys = tuple(self.category_names())
        return Rules(self.mode, keys, self.epoch_s, self.tolerance_s, self.is_ordered)


def new_code() -> str:
    return "".join(secrets.choice(_CODE_LETTERS) for _place in range(8))


class LabelSetQuerySet(models.QuerySet["LabelSet"]):
    def consenting(self) -> "LabelSetQuerySet":
        """Without the sessions of subjects who have withdrawn."""
        return self.exclude(session__subject__consent=Subject.Consent.WITHDRAWN)

    def of_raters(self) -> "LabelSetQuerySet":
        """Those from which a consensus is made."""
        return self.counted().exclude(origin=Origin.CONSENSUS)

    def counted(self) -> "LabelSetQuerySet":
        """Without those made in training or taken back, which are no part of any result."""
        return self.exclude(origin=Origin.TRAINING).filter(is_taken_back=False)

    def without_labels(self) -> "LabelSetQuerySet":
        return self.defer("labels", "decisions")


class LabelSet(Audited):
    """One rater's labels of one session under one scheme, or the consensus of those raters.

    An assignment is a label set that belongs to a user.
    """

    code = models.CharField(
        max_length=8, unique=True, default=new_code, help_text="Random, so that it tells nothing."
    )
    scheme = models.ForeignKey(Scheme, models.PROTECT, related_name="label_sets")
    session = models.ForeignKey(Session, models.PROTECT, related_name="label_sets")
    origin = models.CharField(max_length=10, choices=Origin)
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    source = models.CharField(max_length=200, blank=True, help_text="The tier or simulated rater.")
    file_name = models.CharField(max_length=200, blank=True)
    file_sha256 = models.CharField(max_length=64, blank=True)
    labels = models.JSONField(default=list, help_text="[start_s, end_s, category], in time order.")
    decisions = models.JSONField(
        default=list, help_text="Of a consensus: the PI's own labels. Its `labels` are as settled."
    )
    by_majority = models.BooleanField(
        default=False, help_text="Of a consensus: the majority decides wherever the PI does not."
    )
    revision = models.PositiveIntegerField(default=0, help_text="Rises with each change of labels.")
    count = models.PositiveIntegerField(default=0)
    labelled_s = models.FloatField(default=0)
    position_s = models.FloatField(default=0, help_text="Where the rater left off.")
    clocks = models.JSONField(default=dict, help_text="Of the recordings when first labelled.")
    is_blind = models.BooleanField(
        default=True, help_text="False once edited by someone whose role shows the study's data."
    )
    is_for_training = models.BooleanField(
        default=False, help_text="Of a consensus: new raters may practise against it."
    )
    is_taken_back = models.BooleanField(default=False)
    finished_at = models.DateTimeField(null=True, help_text="For a consensus, when it was settled.")
    basis = models.JSONField(
        default=dict, help_text="Of a consensus: each rater's code, with origin and revision."
    )
    created_at = models.DateTimeField(auto_now_add=True)

    objects = LabelSetQuerySet.as_manager()

    # Each edit gets an entry of its own, and an `Edit` with the labels.
    unaudited = ("labels", "decisions", "revision", "count", "labelled_s", "position_s", "clocks")

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["scheme", "session", "user"], name="one_assignment"),
            models.UniqueConstraint(
                fields=["scheme", "session"],
                condition=models.Q(origin="consensus"),
                name="one_consensus",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.session} · {self.scheme} · {self.rater}"

    def get_absolute_url(self) -> str:
        page = "consensus" if self.is_consensus else "workspace"
        return reverse(page, args=[self.scheme.study.slug, self.code])

    def audit_study_id(self) -> int:
        return self.scheme.study_id

    @property
    def is_consensus(self) -> bool:
        return self.origin == Origin.CONSENSUS

    @property
    def is_training(self) -> bool:
        return self.origin == Origin.TRAINING

    @property
    def made_from(self) -> set[str]:
        """The origins of the labels: its own, or for a consensus those of its raters."""
        return {each[0] for each in self.basis.values()} if self.is_consensus else {self.origin}

    @property
    def rater(self) -> str:
        """Whose labels they are. Those from a file or a simulation always say so."""
        if self.origin in (Origin.ASSIGNED, Origin.TRAINING):
            return str(self.user)
        name = gettext("Consensus") if self.is_consensus else self.source
        marks = {Origin.SIMULATED: gettext("simulated"), Origin.IMPORTED: gettext("imported")}
        said = [
            mark
            for origin, mark in marks.items()
            if origin in self.made_from and not name.lower().startswith(mark)
        ]
        return f"{name} ({', '.join(said)})" if said else name

    @property
    def rules(self) -> Rules:
        """A consensus may also say that there is nothing where a rater marked something."""
        rules = self.scheme.rules
        if self.is_consensus and rules.mode != Mode.EPOCH:
            return replace(rules, categories=(*rules.categories, NO_LABEL))
        return rules

    @property
    def spans(self) -> list[Span]:
        return [Span(*label) for label in self.labels]

    @property
    def decided_spans(self) -> list[Span]:
        return [Span(*label) for label in self.decisions]

    def set_spans(self, ordered: list[Span]) -> None:
        """Replace the labels, without saving."""
        self.labels = as_rows(ordered)
        self.count = len(ordered)
        self.labelled_s = sum(span.end_s - span.start_s for span in ordered)
        self.revision += 1


def as_rows(ordered: list[Span]) -> list[list[Any]]:
    """Labels as they are stored and sent."""
    return [[span.start_s, span.end_s, span.category] for span in ordered]


class Edit(models.Model):
    """One change of labels. Its key makes it safe to send twice.

    Not audited: it is itself the record of who changed which labels, and is never altered. The
    trail names each edit but not its labels, which a PI who also rates must not read there.
    """

    label_set = models.ForeignKey(LabelSet, models.CASCADE, related_name="edits")
    key = models.CharField(max_length=64)
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    removed = models.JSONField()
    added = models.JSONField()
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["label_set", "key"], name="one_edit_a_key")]
