"""Adds the HRV chain, and writes the screening that was the default into existing studies."""

from typing import Any

from django.db import migrations, models

_COLOUR = ("ica", "grd", "green", "chrom", "pbv", "pos", "lgi")
_SKIN = ("skin_hls", "skin_hsv", "skin_munsell", "skin_rgb")
_SWITCHES = {
    **{("face", x + end): "require_rhythm" for x in (*_COLOUR, *_SKIN) for end in ("", "_peaks")},
    **{
        ("breathing", f"{x}_{form}"): "screened"
        for x in ("laplacian", "hermite")
        for form in ("blind", "calibrated")
    },
}


def keep_screening(apps: Any, editor: Any) -> None:
    """Settings hold only what differs from the defaults, and a study on the defaults has no row."""
    for study in apps.get_model("core", "Study").objects.all():
        settings, _ = apps.get_model("runs", "AnalysisSettings").objects.get_or_create(study=study)
        for choice in settings.methods:
            if switch := _SWITCHES.get((choice["kind"], choice["method"])):
                choice["parameters"].setdefault(switch, True)
        settings.save()


class Migration(migrations.Migration):
    dependencies = [("runs", "0002_pieces"), ("core", "0003_design")]

    operations = [
        migrations.AddField(
            model_name="analysissettings",
            name="hrv_chain",
            field=models.CharField(
                blank=True,
                choices=[("recommended", "Recommended"), ("published", "As published")],
                default="recommended",
                help_text="For heart-rate variability. The published chain times beats less "
                "exactly.",
                max_length=12,
                verbose_name="timing of a fingertip's beats",
            ),
        ),
        migrations.RunPython(keep_screening, migrations.RunPython.noop),
    ]
