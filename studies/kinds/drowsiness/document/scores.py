"""Measures with their intervals, ROC curves, and tests between predictors."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.utils.translation import gettext as _

from analysis.drowsiness.evaluation import ELAPSED, RECOMMENDED, WITH_QUALITY, WITHOUT_QUALITY
from analysis.stats.classification import CELLS
from studies.kinds.drowsiness import words
from studies.reports.document import blocks as b
from studies.reports.document import intervals
from studies.reports.document.blocks import Block
from studies.reports.document.figures import chart, line

Numbers = dict[str, Any]

_STYLES = {WITHOUT_QUALITY: "limit", ELAPSED: "acceptable", RECOMMENDED: "ours"}
_MOST_CORNERS = 600


def measures(predictors: Sequence[Numbers], chart_id: str) -> Iterator[Block]:
    yield b.charts(_roc(predictors, chart_id, _("ROC curves, over all scored minutes")))
    for each in predictors:
        yield _table(words.predictors()[each["name"]], each["result"])
    yield from _withheld(predictors)
    if any(each["name"] == ELAPSED for each in predictors):
        yield b.paragraph(
            _(
                "Scoring ends soon after drowsiness begins, so within one drive the drowsy minutes "
                "are the last, and elapsed time has a macro AUC near 1 by design. Its micro AUC, "
                "and the measures that rest on its threshold, are the fair comparison."
            )
        )
    yield _confusions(predictors, _("Drowsy"), _("Awake"))


def quality(predictor: Numbers | None, chart_id: str) -> Iterator[Block]:
    if not predictor:
        return
    yield b.paragraph(
        _(
            "The mean quality of each minute is judged against the labels of the belt's signal, "
            "over whole recordings. A bad signal counts as positive."
        )
    )
    yield b.charts(_roc([predictor], chart_id, _("ROC curve of the quality index")))
    yield _table(_("Finding a bad signal"), predictor["result"])
    yield from _withheld([predictor])
    yield _confusions([predictor], _("Bad"), _("Good"))
    yield from b.notes(predictor["result"]["notes"])


def contrasts(found: Sequence[Numbers]) -> Iterator[Block]:
    names = words.predictors()
    columns = [_("Measure"), _("Difference"), _("95% CI"), _("t"), _("df"), _("p")]
    columns += [_("p (Holm)"), _("p (paired)")]
    for first, second in dict.fromkeys((each["first"], each["second"]) for each in found):
        rows: list[list[Any]] = [
            [
                words.measures()[each["measure"]],
                *intervals.cells(each["welch"]["difference"], 3),
                b.number(each["welch"]["statistic"]),
                b.number(next(iter(each["welch"]["df"]), None), 1),
                *map(b.p_value, (each["welch"]["p"], each["p_holm"], each["paired"]["p"])),
            ]
            for each in found
            if (each["first"], each["second"]) == (first, second)
        ]
        pair = {"first": names[first], "second": names[second]}
        yield b.table(_("The difference of '%(first)s' from '%(second)s'") % pair, columns, rows)
    if found:
        yield b.paragraph(
            _(
                "Welch's test compares the subjects' own values, as the method's authors did. The "
                "same subjects stand on both sides, which only the paired t test uses. A dash "
                "means fewer than two subjects, or values that do not vary."
            )
        )


def subjects(predictors: Sequence[Numbers]) -> Iterator[Block]:
    names = words.measures()
    columns = [_("Subject"), _("Drowsy minutes"), _("Awake minutes"), *names.values()]
    for each in predictors:
        rows: list[list[Any]] = []
        for own in each["result"]["by_subject"]:
            hits, misses, alarms, clear = (own["counts"][cell] for cell in CELLS)
            values = (b.number(own["measures"][name]) for name in names)
            rows.append([own["subject"], b.count(hits + misses), b.count(alarms + clear), *values])
        yield b.table(words.predictors()[each["name"]], columns, rows)


def _withheld(predictors: Sequence[Numbers]) -> list[Block]:
    return intervals.reasons(
        (label, each["result"]["measures"][name][average])
        for each in predictors
        for name, label in words.measures().items()
        for average in ("micro", "macro", "pooled")
    )


def _table(title: str, result: Numbers) -> Block:
    averages = {"micro": _("Micro"), "macro": _("Macro"), "pooled": _("Pooled")}
    columns = [_("Measure"), *(x for name in averages.values() for x in (name, _("95% CI")))]
    rows: list[list[Any]] = []
    for name, label in words.measures().items():
        own = result["measures"][name]
        cells = [intervals.cells(own[x], 3) for x in averages]
        spread = b.number(own["between_sd"], 3), b.count(own["subjects"])
        rows.append([label, *(cell for pair in cells for cell in pair), *spread])
    return b.table(title, [*columns, _("SD between subjects"), _("Subjects")], rows)


def _confusions(predictors: Sequence[Numbers], positive: str, negative: str) -> Block:
    columns = [
        _("%(label)s, called %(call)s") % {"label": label, "call": call.lower()}
        for label in (positive, negative)
        for call in (positive, negative)
    ]
    rows: list[list[Any]] = [
        [words.predictors()[each["name"]], *(b.count(each["result"]["counts"][x]) for x in CELLS)]
        for each in predictors
    ]
    return b.table(_("Minutes by label and call"), [_("Predictor"), *columns], rows)


def _roc(predictors: Sequence[Numbers], name: str, title: str) -> Block:
    short = {WITH_QUALITY: _("With SQI"), WITHOUT_QUALITY: _("Without SQI")}
    layers, calls = [line("", [0, 1], [0, 1], "guide")], []
    short[RECOMMENDED] = _("Recommended")
    for each in predictors:
        style = _STYLES.get(each["name"], "bias")
        micro = {x: own["micro"]["estimate"] for x, own in each["result"]["measures"].items()}
        if micro["auc"] is None:
            continue
        label = short.get(each["name"]) or words.predictors()[each["name"]]
        x, y = (_thinned(each["roc"][axis]) for axis in ("false_positive_rate", "sensitivity"))
        layers.append(line(f"{label} ({b.fixed(micro['auc'])})", x, y, style))
        calls.append((1 - micro["specificity"], micro["sensitivity"], label))
    if not calls:
        caption = _("A curve needs minutes of both labels.")
    else:
        caption = _(
            "The AUC is in brackets. Each dot marks the calls that were made, and may lie off its "
            "curve where the threshold differs between subjects."
        )
        across, up, labels = map(list, zip(*calls, strict=True))
        layers.append({"type": "points", "x": across, "y": up, "labels": labels})
    return chart(name, title, _("1 minus specificity"), _("Sensitivity"), layers, caption)


def _thinned(values: Sequence[float]) -> list[float]:
    step = -(-len(values) // _MOST_CORNERS)
    return [round(value, 4) for value in (*values[:-1:step], values[-1])]
