from django.apps import AppConfig


class NightConfig(AppConfig):
    name = "studies.kinds.newborn"
    label = "night"
