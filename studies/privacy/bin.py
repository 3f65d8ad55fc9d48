"""Taking things out of the bin again, and emptying it."""

from collections.abc import Iterable
from typing import Any

from django.core import serializers
from django.db import IntegrityError, transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from analysis.errors import InputError
from studies.annotation.assignments import take_up_again
from studies.annotation.models import LabelSet
from studies.core import live
from studies.core.access import Can
from studies.core.models import BIN_LIFETIME, BinItem, Study, Subject
from studies.diary.models import ActivityType, Questionnaire
from studies.diary.programme import save_activity
from studies.diary.questionnaires import check_room
from studies.privacy import moves
from studies.privacy.bin_contents import Contents, Key, key_of
from studies.recordings import chosen, files
from studies.recordings.models import Recording
from studies.recordings.services import find_twin, recording_changed
from studies.runs import services as runs
from studies.runs.models import AnalysisRun

UNMERGED, PURGED = "unmerged", "purged"


def right_to_restore(item: BinItem) -> Can:
    """The right that deleting it took."""
    return Can.ADJUDICATE if item.rows[0]["model"].startswith("annotation.") else Can.EDIT_DATA


@transaction.atomic
def restore(item: BinItem) -> Any:
    """Put back what was deleted, with the ids that it had, and return it.

    For a merge, that also takes back what it changed in other rows.
    """
    if not BinItem.objects.select_for_update().filter(pk=item.pk).exists():
        raise InputError(_("%s is no longer in the bin.") % item.name)
    item.refresh_from_db()
    if item.moves:
        _check_merge(item)
    found = list(serializers.deserialize("python", item.rows, ignorenonexistent=True))
    thing: Any = found[0].object
    coming = {(type(each.object), each.object.pk) for each in found}
    for each in found:
        _check_keys(each.object, coming, item)
    if isinstance(thing, Recording):
        channel = thing.options.get("channel", "")
        if find_twin(thing.session, thing.file.sha256, thing.kind, channel):
            raise InputError(_("That file has been added to the session again."))
    try:
        with transaction.atomic():
            for each in found:
                each.save(force_insert=True)
            if item.moves:
                moves.take_back(item)
    except IntegrityError:
        raise InputError(
            _("Something else has taken the place of %s. Rename or delete that first.") % item.name
        ) from None
    if item.moves:
        Subject.objects.get(pk=item.moves[0]["pk"]).record(UNMERGED, {"subject": [None, thing.pk]})
    item.delete()
    thing.record("restored")
    back = [each.object for each in found]
    for run in (x for x in back if isinstance(x, AnalysisRun) and x.is_current and x.is_active):
        runs.retry(runs.cancel(run))  # its task was dropped while it was away
    for recording in (x for x in back if isinstance(x, Recording)):
        chosen.give_way(recording)
        recording_changed.send(Recording, recording=recording)
    if isinstance(thing, Subject):
        thing.save()  # an item from before codes had a sort key gets one
    elif isinstance(thing, LabelSet):
        take_up_again(thing)
    elif isinstance(thing, Questionnaire):
        check_room(thing)
    elif isinstance(thing, ActivityType):
        save_activity(thing)
    live.push_changed(item.study_id)
    return thing


@transaction.atomic
def purge(item: BinItem) -> None:
    """Delete for good, with what it alone could bring back, and any file that nothing else uses."""
    contents = Contents(item.study)
    purge_all(contents, [each for each in contents.items if each == item])


def expire() -> None:
    """Purge what has been in the bin for its whole lifetime."""
    old = BinItem.objects.filter(deleted_at__lt=timezone.now() - BIN_LIFETIME)
    for study in Study.objects.filter(pk__in=old.values("study")):
        with transaction.atomic():
            purge_all(Contents(study), old.filter(study=study))


def purge_all(contents: Contents, items: Iterable[BinItem], going: Iterable[Key] = ()) -> None:
    """Purge items and their dependants. Other merges forget those rows, and any `going`."""
    items, gone = contents.with_dependants(items), set(going)
    others = [each for each in contents.items if each.moves and each not in items]
    for item in items:
        gone |= set(map(key_of, item.rows))
        held = [each.file for each in item.files.select_related("file")]
        item.study.record(PURGED, {item.rows[0]["model"]: [item.rows[0]["pk"], None]})
        BinItem.objects.filter(pk=item.pk).delete()
        files.discard_unused(held)
    for merge in others:
        _forget_moves(merge, gone)


def _forget_moves(merge: BinItem, gone: set[Key]) -> None:
    """A merge keeps nothing of a row that is gone for good, nor of a session joined to it."""
    made = moves.of(merge)
    dropped = [move for move in made if key_of(move) in gone]
    joined = {move["joined"] for move in dropped if "joined" in move}
    rows = [
        row
        for row in merge.rows
        if (row["pk"] if row["model"] == "core.session" else row["fields"].get("session")) in joined
    ]
    if dropped:
        merge.rows = [row for row in merge.rows if row not in rows]
        merge.moves = [
            move
            for move in made
            if move not in dropped and move["before"].get("session_id") not in joined
        ]
        merge.save()


def _check_merge(item: BinItem) -> None:
    """What a merge changed must be at hand, or it would come back later to the wrong person."""
    contents, kept = Contents(item.study), item.moves[0]["pk"]
    for move in item.moves:
        holder = contents.holder(key_of(move))
        if holder and ("core.subject", kept) in contents.way_up(key_of(move)):
            raise _in_the_way(holder)
    if not Subject.objects.filter(pk=kept).exists():
        raise InputError(
            _("The subject into whom %s was merged has been deleted for good.") % item.name
        )


def _check_keys(row: Any, coming: set[tuple[Any, Any]], item: BinItem) -> None:
    for field in (field for field in row._meta.fields if field.is_relation):
        model, key = field.related_model, getattr(row, field.attname)
        if key is None or (model, key) in coming or model._base_manager.filter(pk=key).exists():
            continue
        if field.null:
            setattr(row, field.attname, None)
        elif holder := Contents(item.study).holder((model._meta.label_lower, key)):
            raise _in_the_way(holder)
        else:
            raise InputError(_("What %s belonged to has been deleted for good.") % item.name)


def _in_the_way(item: BinItem) -> InputError:
    if item.moves:
        return InputError(_("%s has been merged since. Undo that merge first.") % item.name)
    return InputError(_("%s is in the bin too. Restore that first.") % item.name)
