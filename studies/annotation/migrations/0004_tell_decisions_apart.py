"""Find out which labels of each stored consensus were the PI's own, in the bin too.

The history tells. A label was taken over if an edit under one of Latido's own keys added it, and
the raters' votes of that moment gave it. Settled labels stay as they are; where they do not follow
from the present raters and those decisions, the consensus is marked out of date.
"""

import re
from collections import defaultdict

from django.db import migrations
from django.utils.dateparse import parse_datetime

from analysis.labels import votes
from analysis.labels.consensus import derive
from analysis.labels.spans import EPOCH, Rules, Span, joined

OWN_KEY = re.compile(r"[0-9a-f]{32}")


def spans_of(rows):
    return [Span(*row) for row in rows]


def moment(row):
    return parse_datetime(str(row["created_at"]))


def labels_before(rater, edit):
    if not rater["edits"]:
        return spans_of(rater["labels"]) if moment(rater) <= moment(edit) else []
    found = set()
    for each in rater["edits"]:
        if each["id"] < edit["id"]:
            found = found.difference(spans_of(each["removed"])).union(spans_of(each["added"]))
    return sorted(found)


def within(spans, others):
    """Those that `others` say too."""
    same, runs = set(others), joined(others)
    return {
        span
        for span in spans
        if span in same
        or not span.is_point
        and any(
            run.category == span.category and run.start_s <= span.start_s < span.end_s <= run.end_s
            for run in runs
        )
    }


def taken_over(edit, raters, rules):
    """The labels of an edit that all raters gave, and those that only most did."""
    if edit["removed"] or not OWN_KEY.fullmatch(edit["key"]):
        return set(), set()
    added, agreed, by_most = spans_of(edit["added"]), set(), set()
    then = [(labels_before(each, edit), bool(each["finished_at"])) for each in raters]
    for all_finished in (False, True):  # who had finished by then is not on record
        ratings = [votes.Rating(own, done or all_finished) for own, done in then if own]
        ratings += [votes.Rating([]) for own, done in then if done and not own and all_finished]
        items = votes.items(ratings, rules)
        agreed |= within(added, votes.decisions(items, rules, by_majority=False))
        by_most |= within(added, votes.decisions(items, rules, by_majority=True))
    return agreed, by_most - agreed


def told_apart(consensus, raters, scheme):
    """The fields of a consensus that change."""
    rules = Rules(scheme["mode"], (), scheme["epoch_s"], scheme["tolerance_s"])
    derived, by_majority = set(), False
    for edit in consensus["edits"]:
        removed, added = spans_of(edit["removed"]), spans_of(edit["added"])
        remainders = within(added, derived.intersection(removed))
        agreed, by_most = taken_over(edit, raters, rules)
        derived = derived.difference(removed, added) | remainders | agreed | by_most
        by_majority = bool(by_most) or (by_majority and bool(derived))
    labels = spans_of(consensus["labels"])
    decisions = [row for row in consensus["labels"] if Span(*row) not in derived]
    found = {"decisions": decisions, "by_majority": by_majority}
    if not consensus["finished_at"]:
        return found | {"labels": [], "count": 0, "labelled_s": 0, "basis": {}}
    present = [x for x in raters if not x["is_taken_back"] and (x["labels"] or x["finished_at"])]
    ratings = [votes.Rating(spans_of(x["labels"]), bool(x["finished_at"])) for x in present]
    now = derive(votes.items(ratings, rules), spans_of(decisions), rules, by_majority=by_majority)
    follows = not now.undecided and joined(now.labels) == joined(labels)
    finished = {each["code"]: bool(each["finished_at"]) for each in raters}
    basis = {
        code: [origin, revision if follows else None]
        + ([] if rules.mode == EPOCH else [finished.get(code), rules.tolerance_s])
        for code, (origin, revision, *_more) in consensus["basis"].items()
    }
    return found | {"basis": basis}


def changes(label_sets, edits, schemes):
    """Each consensus's id with its changed fields, from rows as dictionaries."""
    histories, panels = defaultdict(list), defaultdict(list)
    for edit in sorted(edits, key=lambda row: row["id"]):
        histories[edit["label_set"]].append(edit)
    for row in sorted(label_sets, key=lambda row: row["id"]):
        panels[row["scheme"], row["session"]].append(row | {"edits": histories[row["id"]]})
    for (scheme, _session), rows in panels.items():
        raters = [row for row in rows if row["origin"] not in ("consensus", "training")]
        for row in (row for row in rows if row["origin"] == "consensus"):
            if scheme in schemes:  # or else it can never be restored
                yield row["id"], told_apart(row, raters, schemes[scheme])


def as_dictionaries(rows):
    return list(rows.values(*(field.name for field in rows.model._meta.fields)))


def binned(rows, model):
    return [x["fields"] | {"id": x["pk"]} for x in rows if x["model"] == f"annotation.{model}"]


def tell_decisions_apart(apps, schema_editor):
    schemes, label_sets, edits = (
        apps.get_model("annotation", name).objects.all() for name in ("Scheme", "LabelSet", "Edit")
    )
    items = apps.get_model("core", "BinItem").objects.all()
    known = {row["id"]: row for row in as_dictionaries(schemes)}
    for scheme, session in list(label_sets.filter(origin="consensus").values_list("scheme", "session")):
        own = label_sets.filter(scheme=scheme, session=session)
        history = as_dictionaries(edits.filter(label_set__in=own))
        for pk, fields in changes(as_dictionaries(own), history, known):
            label_sets.filter(pk=pk).update(**fields)
    for rows in items.values_list("rows", flat=True).iterator(20):
        known |= {row["id"]: row for row in binned(rows, "scheme")}
    for pk in list(items.values_list("pk", flat=True)):
        rows = items.values_list("rows", flat=True).get(pk=pk)
        if changed := dict(changes(binned(rows, "labelset"), binned(rows, "edit"), known)):
            for row in (row for row in rows if row["model"] == "annotation.labelset"):
                row["fields"] |= changed.get(row["pk"], {})
            items.filter(pk=pk).update(rows=rows)


class Migration(migrations.Migration):
    dependencies = [("annotation", "0003_decisions"), ("core", "0002_bin")]

    operations = [migrations.RunPython(tell_decisions_apart, migrations.RunPython.noop)]
