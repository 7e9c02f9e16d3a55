import json
from importlib.resources import files

import pytest

from channels_core.hardware.settings import BundleSettings
from channels_core.models.catalogue import MODELS, parse_scenario
from channels_core.models.flat import FlatScenario
from fadeworks_frontend.spec_form import SpecForm

EXAMPLES = json.loads(files("fadeworks.scenarios").joinpath("examples.json").read_bytes())


@pytest.mark.parametrize("slug", EXAMPLES)
def test_an_untouched_form_gives_the_same_scenario(slug):
    document = EXAMPLES[slug]["document"]
    spec = MODELS[document["model"]]
    form = SpecForm(spec, SpecForm.of(spec, document).texts())
    assert form.submit(parse_scenario) == parse_scenario(document), form.problems


def test_units_are_read_and_blanks_are_defaults():
    texts = {"sample_rate_hz": "30.72 MHz", "speed_mps": "36 km/h", "carrier_hz": "2G", "seed": " "}
    scenario = SpecForm(FlatScenario, texts).submit(parse_scenario)
    assert (scenario.sample_rate_hz, scenario.speed_mps, scenario.seed) == (30_720_000, 10, 1)
    settings = SpecForm(BundleSettings, {"s.word_bits": "18", "s.simulate": "on"}, "s").submit(
        BundleSettings.parse
    )
    assert settings == BundleSettings(word_bits=18, augment=False, synthesise=False)


def test_a_tap_table_and_a_matrix_as_they_are_typed():
    texts = {
        "delays_s": "0\t100 ns\t1.5 us",
        "powers_db": "0, -3 dB, -9",
        "spectra": 'CLASS\r\ngaus1\r\n{"kind": "von_mises", "kappa": 2}',
        "antennas.rx": "2",
        "antennas.correlation.kind": "full",
        "antennas.correlation.matrix": "1, 0.5i\r\n-0.5i  1",
    }
    scenario = SpecForm(MODELS["tdl"], texts).submit(parse_scenario)
    assert scenario.delays_s == (0, 1e-7, 1.5e-6)
    assert [each.kind for each in scenario.spectra] == ["jakes", "gaus1", "von_mises"]
    assert scenario.antennas.covariance()[0, 1] == 0.5j
    form = SpecForm(MODELS["tdl"], texts | {"spectra": "flat; jaks; flat"})
    assert form.submit(parse_scenario) is None
    errors = [error for box in form.controls() for each in box.children for error in each.errors]
    assert errors[0].startswith('entry 2, kind: got "jaks" (did you mean jakes?)')


def test_an_error_in_a_list_names_its_entry_and_keeps_the_text():
    texts = {
        "spectrum.kind": "tabulated",
        "spectrum.frequencies_hz": "-1 kHz\n1,5\n",
        "spectrum.density": "1; 1",
    }
    form = SpecForm(FlatScenario, texts)
    assert form.submit(parse_scenario) is None
    (box,) = [box for box in form.controls() if box.name == "spectrum"]
    assert box.children[1].errors[0].startswith('entry 2: got "1,5"')
    assert box.children[1].value == texts["spectrum.frequencies_hz"]
