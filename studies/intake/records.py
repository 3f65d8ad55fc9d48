"""A record of several files, such as WFDB's, is one recording in whatever order they arrive."""

from django.db import transaction

from studies.recordings import contents, services, storage
from studies.recordings.models import Recording, StoredFile


def add_or_join(new: Recording) -> Recording:
    """Save a reference with the parts that it needs, or give its file to those that need it."""
    others = [other for other in new.session.recordings.all() if not other.is_camera]
    at_hand = {part.name: part.file for other in others for part in other.companions.all()}
    at_hand |= {each.name: each.file for each in (*others, new)}
    needs = _needs({each.name for each in (*others, new)}, at_hand)
    owners = [x for x in others if x.name != new.name and new.name in needs[x.name]]
    heads = [x for x in owners if not any(x.name in needs[owner.name] for owner in owners)]
    with transaction.atomic():
        heads = heads or [services.add_recording(new)]
        parts = {name for head in heads for name in needs.get(head.name, ()) if name != head.name}
        for head in heads:
            held = set(head.companions.values_list("name", flat=True)) - {new.name}
            for name in needs.get(head.name, ()):
                if name in at_hand and name not in held and name != head.name:
                    services.attach_companion(head, name, at_hand[name])
        for other in others:
            if other.name in parts and other not in heads:
                services.remove_recording(other)
    return heads[0]


def _needs(names: set[str], at_hand: dict[str, StoredFile]) -> dict[str, tuple[str, ...]]:
    """What each file needs. A header finds its segments' files only with their headers by it."""
    with storage.scratch_folder() as folder:
        for name, file in at_hand.items():
            storage.fetch(file.key, folder / name)
        return {name: contents.parts_of(folder / name) for name in names}
