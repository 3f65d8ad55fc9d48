import re
import shutil

import pytest

from analysis.errors import InputError
from analysis.methods import registry
from tests.plug_ins import Site


@pytest.fixture
def site(tmp_path, monkeypatch):
    site = Site(tmp_path / "site")
    monkeypatch.syspath_prepend(site.folder)
    site.install(70)
    yield site
    site.restart()


def version(site):
    site.restart()
    return registry.get_method("face", "guess").version


def test_it_needs_no_declared_version_and_changes_with_a_helper(site):
    first = version(site)
    assert re.fullmatch(r"1\+[0-9a-f]{12}", first)
    site.install(71)
    assert version(site) != first
    site.install(70)
    assert version(site) == first


def test_its_place_its_line_ends_and_the_files_that_it_writes_play_no_part(site, monkeypatch):
    first = version(site)
    moved = Site(shutil.move(site.folder, site.folder.with_name("elsewhere")))
    monkeypatch.syspath_prepend(moved.folder)
    (moved.folder / "guess_one" / "helper.py").write_bytes(b"RATE = 70\r\n")
    (moved.folder / "guess_one" / "log.txt").write_text("It ran.")
    (moved.folder / "guess_unused.py").write_text("RATE = 1")
    assert version(moved) == first


def test_a_module_beside_it_counts_even_if_it_is_imported_late(site):
    late = "RATE = 70\ndef later():\n    import guess_beside\n"
    (site.folder / "guess_one" / "helper.py").write_text(late)
    (site.folder / "guess_beside.py").write_text("from guess_further import A")
    found = set()
    for value in (1, 2):
        (site.folder / "guess_further.py").write_text(f"A = {value}")
        found.add(version(site))
    assert len(found) == 2


def test_an_installers_list_brings_in_weights_and_code_edited_in_place(site):
    (site.folder / "guess_one" / "weights.bin").write_bytes(b"1")
    found = set()
    for weights, script, rate in ("a", "a", 70), ("a", "b", 70), ("b", "b", 70), ("b", "b", 71):
        listed = [f"guess_one/{x},sha256=same,1" for x in ("__init__.py", "helper.py")]
        listed += [f"guess_one/weights.bin,sha256={weights},1"]
        listed += [f"guess_one-1.dist-info/METADATA,sha256={script},1"]
        (site.folder / "guess_one-1.dist-info" / "RECORD").write_text("\n".join(listed))
        site.install(rate)
        found.add(version(site))
    assert len(found) == 3


def test_several_versions_stand_under_one_name_and_the_newest_is_meant(site):
    site.install(90, "guess_ten", "10")
    site.install(80, "guess_nine", "9")
    every = registry.versions_of("face", "Guess")
    assert [x.description for x in every] == ["It said 70.", "It said 80.", "It said 90."]
    assert [x for x in registry.methods("face") if x.name == "guess"] == [every[-1]]
    assert registry.get_method("face", "guess") is every[-1]
    assert registry.get_method("face", "guess", every[0].version) is every[0]
    with pytest.raises(InputError, match="Version 3 of the method 'guess' is not installed"):
        registry.get_method("face", "guess", "3")


def test_no_plug_in_becomes_a_version_of_our_own_method_or_doubles_another(site, caplog):
    site.install(90, "guess_pos", "99", name="pos")
    site.install(80, "guess_twin")
    assert len(registry.versions_of("face", "guess")) == 1
    assert not [x for x in registry.versions_of("face", "pos") if "+" in x.version]
    assert "A second face method named 'pos' was left out." in caplog.messages
