from django.apps import AppConfig


class WeeksConfig(AppConfig):
    name = "studies.kinds.weeks"
    label = "lifestyle"
