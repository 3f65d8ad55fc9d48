"""Carrying out a run in a worker, and saying in plain words why one failed."""

from django.db import transaction
from django.utils.translation import gettext as _

from analysis.errors import Question
from studies.audit.actor import acting_as
from studies.core.jobs import enqueue
from studies.recordings import chosen
from studies.runs import camera, movement, outputs, reference, services, stamps
from studies.runs.attempt import Attempt, Stopped, explain_run
from studies.runs.models import AnalysisRun, Playback, Status


def execute(run_id: int) -> None:
    """Analyse a waiting run to its end. Any other run is left alone."""
    attempt = Attempt.claim(run_id)
    if attempt is None:
        return
    recording = attempt.recording
    analyser = camera if recording.is_camera else movement if recording.is_movement else reference
    with acting_as(None, "worker"), attempt.alive():
        try:
            results = analyser.analyse(attempt)
            if results is None:  # the last of its pieces queues it again
                return
            attempt.report(_("Saving"), 1)
            stamps.keep_texts(attempt.run)
            ended = _end(attempt, Status.SUCCEEDED, results=outputs.save(attempt.run, results))
        except Stopped:
            return
        except Exception as error:
            if not AnalysisRun.objects.filter(pk=run_id).exists():
                return  # its rows and files were taken from under it, which is no fault
            if isinstance(error, Question):
                attempt.details["question"] = {"option": error.option, "choices": error.choices}
            ended = _end(attempt, Status.FAILED, error=explain_run(error, attempt.run))
        if ended:  # Django logs a listener's failure
            services.run_ended.send_robust(AnalysisRun, run=attempt.run)


@transaction.atomic
def _end(attempt: Attempt, status: Status, **fields: object) -> bool:
    run = attempt.run
    if status == Status.FAILED and run.playback == Playback.MAKING:
        run.playback = Playback.NONE
    found = {"details": attempt.details, "kind": run.kind, "playback": run.playback}
    found |= stamps.once_read(run)
    ended = services.end(run, status, attempt.number, **found, **fields)
    if ended and run.playback == Playback.MAKING:
        enqueue(services.MAKE_PLAYBACK_COPY, run.pk)
    if ended and status == Status.SUCCEEDED:
        chosen.give_way(attempt.recording)
    if ended and not attempt.recording.is_camera:
        services.recalibrate(attempt.recording.session_id)
    return ended
