import re

import pytest
from django.urls import reverse

from project import manual, urls
from studies.core.help import PART_FOR, help_address
from studies.core.kinds import kinds
from tests.studies.test_every_route_checks_membership_and_role import IN_A_STUDY

NOT_PAGES = {
    "brief",
    "restore",
    "next-assignment",
    "delete-subject",
    "delete-session",
    "delete-recording",
}


def test_every_page_of_a_study_has_a_part_that_exists(client):
    assert {x for x in IN_A_STUDY if not x.startswith("api:")} - NOT_PAGES <= PART_FOR.keys()
    assert PART_FOR.keys() <= {getattr(each, "name", "") for each in urls.urlpatterns}
    assert {route for kind in kinds().values() for route, _ in kind.manual_parts} <= PART_FOR.keys()
    for link in {help_address(route, kind) for route in PART_FOR for kind in kinds().values()}:
        address, _, anchor = link.partition("#")
        page = client.get(address)
        assert page.status_code == 200 and (not anchor or f'id="{anchor}"' in page.text), link


def test_the_manual_needs_no_network_and_no_link_of_it_is_dead(client):
    pages = [client.get(f"/manual/{path.stem}/").text for path in manual.DOCS.glob("*.md")]
    assert len(pages) > 15 and not any(re.search(r'src="(?!/)', page) for page in pages)
    addresses = {x for page in pages for x in re.findall(r'(?:href|src)="(/manual/[^"#]*)', page)}
    assert any(each.endswith(".png") for each in addresses)
    assert {client.get(each).status_code for each in addresses} == {200}
    assert client.get("/manual/README/").status_code == 404


@pytest.mark.parametrize(
    ("design", "route", "part"),
    [
        ("lifestyle", "adherence", "participants/#adherence"),
        ("lifestyle", "noticeboard", "participants/#the-noticeboard"),
        ("lifestyle", "new-questionnaire", "participants/#questionnaires"),
        ("lifestyle", "report", "participants/#trends-and-associations"),
        ("face", "report", "reports/#what-a-report-holds"),
    ],
)
def test_help_leads_to_the_part_about_the_page_in_that_kind_of_study(
    pi, study, design, route, part
):
    study.design = design
    study.save()
    assert f'href="/manual/{part}">Help<' in pi.get(reverse(route, args=[study.slug])).text
