from django.apps import AppConfig


class NewbornConfig(AppConfig):
    name = "studies.kinds.newborn"
    label = "night"
