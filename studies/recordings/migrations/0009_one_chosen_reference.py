from django.db import migrations


def keep_one(apps, editor):
    """Of two chosen references the older stays, since it is the one that gave the pairs."""
    recordings = apps.get_model("recordings", "Recording").objects
    taken = set()
    for each in recordings.filter(is_chosen=True).select_related("session__subject").order_by("pk"):
        done = each.runs.filter(status="succeeded").order_by("pk")
        results = done.values_list("results", flat=True).last() or ()
        own = {(each.session_id, result["vital"]) for result in results}
        if not own & taken:
            taken |= own
            continue
        recordings.filter(pk=each.pk).update(is_chosen=False)
        subject = each.session.subject
        apps.get_model("audit", "AuditEntry").objects.create(
            via="command",
            study_id=subject.study_id,
            subject_id=subject.pk,
            action="changed",
            object_type="recording",
            object_id=str(each.pk),
            object_name=f"{subject.code} · {each.session.name} · {each.name}"[:400],
            changes={
                "reason": [None, "The session had two chosen references for one vital sign."],
                "is_chosen": [True, False],
            },
        )


class Migration(migrations.Migration):
    dependencies = [
        ("audit", "0004_indexes"),
        ("recordings", "0008_chosen_reference"),
        ("runs", "0003_published_as_published"),
    ]

    operations = [migrations.RunPython(keep_one, migrations.RunPython.noop)]
