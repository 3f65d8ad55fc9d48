"""Small helpers for templates."""

import json
from typing import Any

from django import template
from django.urls import reverse
from django.utils.html import format_html

from studies.core.help import help_address
from studies.core.navigation import tabs_of
from studies.core.tabs import GROUPS
from studies.core.trail_words import thing_name

register = template.Library()
register.filter(thing_name)


@register.simple_tag(takes_context=True)
def tab_groups(context: template.Context) -> list[dict[str, Any]]:
    """The study's navigation, for the member who is looking."""
    study, page = context["study"], context["request"].resolver_match.url_name
    rights = {name for name, allowed in context["can"].items() if allowed}
    shown = tabs_of(study, rights, page)
    groups = []
    for group, name in GROUPS.items():
        links = [
            (x.label, reverse(x.route, args=[study.slug]), page in x.routes.split())
            for x in shown
            if x.group == group
        ]
        if links:
            groups.append({"name": name, "links": links, "is_current": any(x[2] for x in links)})
    return groups


@register.simple_tag(takes_context=True)
def tab(context: template.Context, label: str, route: str, *also_for: str) -> str:
    """A link in a study's navigation, marked if the present page belongs under it."""
    address = reverse(route, args=[context["study"].slug])
    if context["request"].resolver_match.url_name in (route, *also_for):
        return format_html('<a href="{}" aria-current="page">{}</a>', address, label)
    return format_html('<a href="{}">{}</a>', address, label)


@register.filter
def plain(value: Any) -> str:
    """A stored value as text, with a dash for nothing."""
    if value in (None, "", [], {}):
        return "\N{EN DASH}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


@register.filter
def clock_time(seconds: float) -> str:
    """A duration as m:ss or h:mm:ss."""
    minutes, second = divmod(round(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"


@register.filter
def pairs(mapping: dict[str, Any]) -> list[tuple[str, Any]]:
    """`mapping.items`, which in a template would find a user's key named "items" first."""
    return list(mapping.items())


@register.simple_tag(takes_context=True)
def sortable(context: template.Context, label: str, name: str, is_number: bool = False) -> str:
    """A column's heading, which sorts by it, and the other way on a second click."""
    query = context["request"].GET.copy()
    order = {name: "ascending", f"-{name}": "descending"}.get(query.get("sort"), "none")
    query["sort"] = f"-{name}" if order == "ascending" else name
    query.pop("page", None)
    cell = '<th class="{}" aria-sort="{}"><a href="?{}">{}</a></th>'
    return format_html(cell, "number" if is_number else "", order, query.urlencode(), label)


@register.simple_tag(takes_context=True)
def help_link(context: template.Context) -> str:
    """An annotator's dashboard is their queue."""
    found = getattr(context.get("request"), "resolver_match", None)
    is_queue = context.get("can") and not context["can"]["view_data"]
    route = "workspace" if is_queue else found.url_name if found else ""
    study = context.get("study")
    return help_address(route, study.kind) if study else help_address(route)
