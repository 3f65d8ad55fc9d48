import pytest
from django.urls import reverse
from django.utils import translation

from studies.diary import questionnaires

TIRED = {"en": "How tired do you feel?", "es": "¿Cuánto cansancio siente?"}
NAME = {"en": "Your mood", "es": "Su ánimo"}


@pytest.fixture(autouse=True)
def _english_afterwards():
    yield
    translation.deactivate()


def read(participant, questionnaire, language):
    pages = (
        reverse("me", args=[participant.handle]),
        reverse("me-questions", args=[participant.handle, questionnaire.pk]),
    )
    return [participant.phone.get(x, headers={"Accept-Language": language}).text for x in pages]


@pytest.mark.parametrize(("made_in", "read_in"), [("en", "es"), ("es", "en")])
def test_whoever_added_it(study, ana, made_in, read_in):
    with translation.override(made_in):
        mood = questionnaires.add_mood(study, asked_from=ana.starts_on)
    today, questions = read(ana, mood, read_in)
    assert NAME[read_in] in today and NAME[read_in] in questions and TIRED[read_in] in questions
    assert NAME[made_in] not in today + questions and TIRED[made_in] not in questions
    assert mood.wording.items[4]["text"] == TIRED[made_in]


def test_but_not_once_a_question_is_the_teams_own(study, ana):
    mood = questionnaires.add_mood(study, asked_from=ana.starts_on)
    questionnaires.save_questionnaire(mood, items=[*mood.wording.items[:5], {"text": "Hungry?"}])
    questions = read(ana, mood, "es")[1]
    assert all(x in questions for x in (NAME["en"], TIRED["en"], "Not at all", "Hungry?"))
