from dataclasses import replace

import pytest

from analysis.methods import registry
from tests.pins import stored
from tests.pins.outputs import Samples, parts


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    return Samples(tmp_path_factory.mktemp("pins"))


def changed(samples, start=""):
    pins = stored.read()
    return [
        f"{name}: {text}"
        for name, work_out in parts().items()
        if name in pins and name.startswith(start)
        for text in stored.differences(pins[name], stored.plain(work_out(samples)))
    ]


def test_every_version_has_a_pin():
    assert parts().keys() == stored.read().keys(), f"Run `{stored.RENEW}`."


def test_every_version_gives_what_it_gave(samples):
    advice = f"Give each of these a new version, then run `{stored.RENEW}`."
    found = changed(samples)
    assert not found, "\n".join([advice, *found])


def test_a_quarter_of_a_beat_a_minute_is_noticed(samples, monkeypatch):
    method = registry.get_method("fingertip")

    def drifted(*given):
        found = method.run(*given)
        return replace(found, value=found.value + 0.25)

    own = registry._of_kind("fingertip")
    monkeypatch.setitem(own, "recommended", (replace(method, run=drifted),))
    assert [x.split()[0] for x in changed(samples, "fingertip:")] == ["fingertip:recommended"]


def test_every_pin_of_rates_holds_a_rate():
    for name, outputs in stored.read().items():
        values = [x for key, own in outputs.items() if key.endswith("value") for x in own]
        assert not values or any(values), name
