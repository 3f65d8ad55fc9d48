"""Forms for the plan, the report's filters, the sample-size planner and review."""

from dataclasses import replace
from typing import Any

from django import forms
from django.utils.functional import lazy
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from analysis.errors import InputError
from analysis.report.dataset import SKIN_TYPE
from analysis.report.plan import BEST_REFERENCE, INTERVALS
from analysis.stats import planner
from analysis.stats.agreement import INTERVAL_METHODS, MODEL
from analysis.stats.criteria import PRESETS, AcceptableLimits
from analysis.vitals import CAMERA_KINDS
from studies.core.models import Session
from studies.core.science_words import in_own_language
from studies.hrv.words import FIDUCIAL_NAMES
from studies.recordings.models import Kind
from studies.reports.inputs import Inputs
from studies.reports.models import Signature, Statement
from studies.runs.models import Vital
from studies.runs.sources import REFERENCE_ORDER, title_of

FILTER_PREFIX = "only:"
_science = lazy(in_own_language, str)


class ComparisonForm(forms.Form):
    """What is compared with what."""

    test = forms.ChoiceField(label=_("Method under test"))
    reference = forms.ChoiceField(label=_("Reference"))
    vital = forms.ChoiceField(label=_("Vital sign"), choices=Vital.choices)
    window_s = forms.TypedChoiceField(label=_("Window"), coerce=float)

    def offer(self, inputs: Inputs, kinds: list[str]) -> None:
        """Fill in the choices: the study's methods, its files' sources, and `kinds`."""
        plan = inputs.plan
        cameras = [f"{each['kind']}:{each['label']}" for each in inputs.settings.methods]
        others = sorted({*inputs.outline.sources, *kinds} - {*cameras, *CAMERA_KINDS})
        for name, sources in (
            ("test", [*cameras, *others, plan.test]),
            ("reference", [BEST_REFERENCE, *others, *cameras, plan.reference]),
        ):
            self._choose(
                name,
                [(x, capfirst(title_of(x, plan.vital))) for x in dict.fromkeys(sources)],
            )
        lengths = dict.fromkeys([*inputs.settings.windows_s, plan.window_s])
        self._choose("window_s", [(f"{x:g}", f"{x:g} s") for x in lengths])

    def _choose(self, name: str, choices: list[tuple[str, Any]]) -> None:
        self.fields[name].choices = choices  # type: ignore[attr-defined]


class ViewForm(ComparisonForm):
    """The report's filters. What the address leaves out is as the plan says."""

    def __init__(self, inputs: Inputs, query: dict[str, str]) -> None:
        self.base = plan = inputs.plan
        planned = {
            "test": plan.test,
            "reference": plan.reference,
            "vital": plan.vital,
            "window_s": f"{plan.window_s:g}",
        }
        only = {FILTER_PREFIX + name: level for name, level in plan.only.items()}
        given = {**planned, **only, **query}
        given["window_s"] = given["window_s"].removesuffix(".0")
        super().__init__(given)
        self.offer(inputs, [])
        levels: dict[str, set[str]] = {}
        for kind, pairs in inputs.outline.levels.items():
            if kind not in REFERENCE_ORDER or kind == given["test"].partition(":")[0]:
                for name, level in pairs:
                    levels.setdefault(FILTER_PREFIX + name, set()).add(level)
        levels |= {FILTER_PREFIX + name: set(own) for name, own in inputs.outline.labels.items()}
        for key in sorted({*levels, *(key for key in given if key.startswith(FILTER_PREFIX))}):
            seen = sorted(levels.get(key, set()) | ({only[key]} if key in only else set()))
            if len(seen) > 1 or given.get(key):
                self.fields[key] = forms.ChoiceField(
                    label=in_own_language(key.removeprefix(FILTER_PREFIX)).capitalize(),
                    choices=[("", _("All")), *((level, level) for level in seen)],
                    required=False,
                    widget=forms.Select({"id": f"filter-{len(self.fields)}"}),
                )

    def clean(self) -> dict[str, Any]:
        if not self.errors:
            chosen = {name: self.cleaned_data[name] for name in ComparisonForm.base_fields}
            only = {
                key.removeprefix(FILTER_PREFIX): level
                for key, level in self.cleaned_data.items()
                if key.startswith(FILTER_PREFIX) and level
            }
            if chosen["vital"] != self.base.vital:  # the plan's limits are for its own vital
                chosen |= {"preset": "", "lower_limit": None, "upper_limit": None}
            try:
                self.plan = replace(self.base, **chosen, only=only)
            except InputError as error:
                raise forms.ValidationError(in_own_language(error)) from None
        return self.cleaned_data

    def explain(self) -> str:
        """What is wrong with the filters, and what they could be, for a terminal."""
        texts = list(self.non_field_errors())
        for field in (field for field in self if field.errors):
            allowed = ", ".join(str(value) for value, _label in field.field.choices if value)  # type: ignore[attr-defined]
            texts.append(f"{field.label}: '{field.data}' is not one of: {allowed or 'none'}.")
        return " ".join(map(str, texts))


class ExclusionsField(forms.CharField):
    """Exclusions typed one to a line, as `name: reason`, and stored by id."""

    names: dict[str, str]  # id to name

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, dict):
            return "\n".join(
                f"{self.names[key]}: {why}" for key, why in value.items() if key in self.names
            )
        return value

    def clean(self, value: Any) -> dict[str, str]:
        excluded = {}
        for line in filter(None, map(str.strip, super().clean(value).splitlines())):
            fitting = [key for key, name in self.names.items() if line.startswith(f"{name}:")]
            if not fitting:
                raise forms.ValidationError(
                    _("'%(line)s' does not start with a name in this study and a colon."),
                    params={"line": line},
                )
            key = max(fitting, key=lambda key: len(self.names[key]))
            excluded[key] = line[len(self.names[key]) + 1 :].strip()
        return excluded


class LevelsField(forms.CharField):
    """One level of each of some factors, typed one to a line as `factor = level`."""

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, dict):
            return "\n".join(f"{name} = {level}" for name, level in value.items())
        return value

    def clean(self, value: Any) -> dict[str, str]:
        chosen = {}
        for line in filter(None, map(str.strip, super().clean(value).splitlines())):
            name, _equals, level = (part.strip() for part in line.partition("="))
            if not (name and level) or name.lower() in chosen:
                raise forms.ValidationError(
                    _("'%(line)s' is not a new factor, an equals sign and a level."),
                    params={"line": line},
                )
            chosen[name.lower()] = level
        return chosen


class PlanForm(ComparisonForm):
    preset = forms.ChoiceField(
        label=_("Criterion"),
        choices=[
            ("", _("My own acceptable limits")),
            *((key, _science(x.label)) for key, x in PRESETS.items()),
        ],
        required=False,
    )
    lower_limit = forms.FloatField(label=_("Lower acceptable limit (/min)"), required=False)
    upper_limit = forms.FloatField(label=_("Upper acceptable limit (/min)"), required=False)
    least_coverage = forms.FloatField(label=_("Least coverage (%)"), min_value=0, max_value=100)
    interval = forms.ChoiceField(
        label=_("Intervals of the limits"),
        choices=[(x, _science(INTERVAL_METHODS[x].label)) for x in INTERVALS],
    )
    least_quality = forms.FloatField(
        label=_("Least quality"),
        min_value=0,
        max_value=1,
        help_text=_("0 to 1. Lower values count against coverage."),
    )
    skip_first_s = forms.FloatField(label=_("Seconds to skip at the start"), min_value=0)
    factors = forms.CharField(
        label=_("Factors to test"),
        required=False,
        help_text=_(
            "With commas between: skin type, device, a condition, or label and a scheme's name."
        ),
    )
    excluded_subjects = ExclusionsField(
        label=_("Excluded subjects"),
        required=False,
        widget=forms.Textarea({"rows": 2}),
        help_text=_("One to a line, as code: reason."),
    )
    excluded_sessions = ExclusionsField(
        label=_("Excluded sessions"),
        required=False,
        widget=forms.Textarea({"rows": 2}),
        help_text=_("One to a line, as code/session: reason."),
    )
    only = LevelsField(
        label=_("Limited to"),
        required=False,
        max_length=2000,
        widget=forms.Textarea({"rows": 2}),
        help_text=_("One to a line, as factor = level, named as in the report's filters."),
    )
    overlapping = forms.BooleanField(
        label=_("Count overlapping windows too"),
        required=False,
        help_text=_("They are correlated, so intervals may be too narrow."),
    )
    hrv_fiducial = forms.ChoiceField(
        label=_("Heart-rate variability"),
        choices=[("", _("Not a planned outcome")), *FIDUCIAL_NAMES.items()],
        required=False,
        help_text=_(
            "To plan it for fingertip recordings, choose the point at which beats are timed."
        ),
    )
    reason = forms.CharField(
        label=_("Reason for the amendment"), max_length=2000, widget=forms.Textarea({"rows": 2})
    )

    def __init__(self, inputs: Inputs, data: Any, *, amending: bool) -> None:
        self.base = plan = inputs.plan
        shown = {
            "window_s": f"{plan.window_s:g}",
            "least_coverage": round(100 * plan.least_coverage, 6),
            "factors": ", ".join(plan.factors if inputs.plan_versions else [SKIN_TYPE]),
        }
        super().__init__(data, initial={**plan.as_dict(), **shown})
        self.offer(inputs, Kind.values)
        if plan.interval == MODEL:  # an earlier plan may keep its own way, or move to this one
            self.fields["interval"].widget = forms.HiddenInput()
        else:
            self._choose(
                "interval",
                [(x, _science(INTERVAL_METHODS[x].label)) for x in (plan.interval, MODEL)],
            )
        sessions = Session.objects.filter(subject__study=inputs.study).select_related("subject")
        subjects = inputs.study.subjects.all()
        if not self.is_bound:
            subjects = subjects.filter(pk__in=list(plan.excluded_subjects))
            sessions = sessions.filter(pk__in=list(plan.excluded_sessions))
        for name, names in (
            ("excluded_subjects", {str(x.pk): x.code for x in subjects}),
            ("excluded_sessions", {str(x.pk): f"{x.subject.code}/{x.name}" for x in sessions}),
        ):
            self.fields[name].names = names  # type: ignore[attr-defined]
        if not amending:
            del self.fields["reason"]

    def groups(self) -> list[tuple[Any, list[forms.BoundField]]]:
        """The fields under their headings."""
        headings = (
            (_("Primary comparison"), "test reference vital window_s"),
            (_("What is good enough"), "preset least_coverage lower_limit upper_limit"),
            (
                _("What is left out"),
                "least_quality skip_first_s excluded_subjects excluded_sessions only",
            ),
            (_("Statistics"), "interval factors hrv_fiducial overlapping"),
            (_("Amendment"), "reason"),
        )
        grouped = [
            (title, [self[x] for x in names.split() if x in self.fields and not self[x].is_hidden])
            for title, names in headings
        ]
        return [(title, fields) for title, fields in grouped if fields]

    def clean(self) -> dict[str, Any]:
        if not self.errors:
            given = {name: value for name, value in self.cleaned_data.items() if name != "reason"}
            given["least_coverage"] = round(given["least_coverage"] / 100, 8)
            given["factors"] = given["factors"].split(",")
            try:
                self.plan = replace(self.base, **given)
            except InputError as error:
                raise forms.ValidationError(in_own_language(error)) from None
        return self.cleaned_data


class SampleSizeForm(forms.Form):
    bias = forms.FloatField(label=_("Expected bias (/min)"), initial=0)
    sd = forms.FloatField(label=_("Expected SD of a difference (/min)"))
    limit = forms.FloatField(
        label=_("Acceptable limit, either side (/min)"), initial=5, min_value=0
    )
    pairs_per_subject = forms.IntegerField(
        label=_("Pairs for each subject"), initial=3, min_value=1, max_value=100_000
    )
    between_share = forms.FloatField(
        label=_("Share of the variance between subjects"),
        initial=0.3,
        min_value=0,
        max_value=1,
        help_text=_("0 to 1. A pilot study's report gives both variances."),
    )
    spread = forms.FloatField(
        label=_("How much subjects differ in their spread"),
        initial=0.5,
        min_value=0,
        max_value=1.5,
        help_text=_(
            "0 if the camera works as well on everyone. At 0.5, one person in six has errors "
            "over 1.6 times the usual size."
        ),
    )
    power = forms.FloatField(label=_("Power"), initial=0.8, min_value=0.5, max_value=0.999)

    def solve(self) -> None:
        """Set `size`, the subjects needed to show that both limits are acceptable."""
        given = dict(self.cleaned_data)
        limit, power = given.pop("limit"), given.pop("power")
        self.size = planner.subjects_for_power(
            planner.Expectation(**given), AcceptableLimits(-limit, limit), power
        )


class StatementForm(forms.ModelForm):
    class Meta:
        model = Statement
        fields = ["conclusion", "deviations"]
        widgets = {name: forms.Textarea({"rows": 4}) for name in fields}


class CommentForm(forms.Form):
    text = forms.CharField(label=_("Comment"), max_length=5000, widget=forms.Textarea({"rows": 3}))


class SignForm(forms.Form):
    meaning = forms.ChoiceField(
        label=_("Meaning of your signature"), choices=Signature.Meaning.choices
    )
    password = forms.CharField(
        label=_("Your password"),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )
