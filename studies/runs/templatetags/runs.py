"""What templates ask of a run."""

from django import template

from studies.runs import questions, sources

register = template.Library()
register.filter("asked", questions.asked)
register.filter("kind_title", sources.kind_title)
