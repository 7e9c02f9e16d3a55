"""Conflicts, pasted tables, and sweeps as they are typed."""

import pytest

from channels_core.models.catalogue import MODELS, parse_scenario
from channels_core.specs.paths import leaves
from fadeworks.scenarios.editing import revise_scenario
from fadeworks_frontend.merging import merge
from fadeworks_frontend.spec_form import SpecForm
from fadeworks_frontend.sweep_form import SweepForm
from tests.support.scenarios import flat


def test_both_edits_are_kept(page, scenario, editor):
    url, document = f"/scenarios/{scenario.pk}/edit/", scenario.head.document
    opened = page.get(url).context
    mine = opened["fields"].texts() | opened["form"].initial | {"action": "save"}
    theirs = {"name": "Theirs", "document": document | {"k_factor": 2, "seed": 5}}
    revise_scenario(scenario, editor, theirs, None)
    conflict = page.post(url, mine | {"seed": "6", "max_doppler_hz": "12"}).context
    clashes = {change.field: clash for change, clash in conflict["changes"]}
    assert clashes == {"name": False, "document.seed": True, "document.k_factor": False}
    page.post(url, conflict["form"].data | conflict["fields"].texts())
    third, second, _ = scenario.revisions.all()
    assert (third.name, second.spec().seed) == ("Theirs", 5)
    assert third.spec() == flat(samples=5000, k_factor=2, seed=6, max_doppler_hz=12)


def test_an_edit_outlives_a_change_of_model(page, scenario, editor):
    revise_scenario(scenario, editor, {"document": {"model": "street"}}, None)
    url = f"/scenarios/{scenario.pk}/edit/"
    conflict = page.post(url, {"name": "Mine", "based_on": 1, "action": "save", "k_factor": "4"})
    page.post(url, conflict.context["form"].data)
    assert scenario.revisions.first().spec() == flat(k_factor=4)


def test_a_part_whose_kind_changed_is_one_field():
    base = {"s.kind": "von_mises", "s.kappa": "1", "seed": "1"}
    theirs, mine = {"s.kind": "flat", "seed": "2"}, base | {"s.kappa": "3"}
    assert merge(base, theirs, mine) == (mine | {"seed": "2"}, ["s"])
    assert merge(base, theirs, base) == (theirs, [])


@pytest.mark.parametrize(
    "table",
    [
        "0\t0\r\n30 ns\t-1.5\r\n1.5 us\t-9\r\n",
        "Tap\tDelay (ns)\tPower (dB)\n1\t0\t0\n2\t30\t\N{MINUS SIGN}1.5\n3\t1500\t-9",
        "Relative power [dB]\tExcess tap delay [µs]\n0\t0\n-1.5\t0.03\n-9\t1.5",
        '"DELAY\N{FULLWIDTH LEFT PARENTHESIS}NS)","POWER (DB)"\n0,0\n30,-1.5\n1500,-9',
        "delay_ns\t0\t30\t1500\npower_db\t0\t-1.5\t-9",
    ],
)
def test_a_table_from_a_spreadsheet(table):
    form = SpecForm(MODELS["tdl"], {"delays_s": table})
    scenario = form.submit(parse_scenario)
    assert (scenario.delays_s, scenario.powers_db) == ((0, 3e-8, 1.5e-6), (0, -1.5, -9))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("0\t0\n30 ns\t\n", "row 2 of the table fills 1 of 2"),
        ("Delay\tColour\n0\t1\n", 'headed "Colour"'),
        ("Delay\tPower linear\n0\t1\n", 'headed "Power linear"'),
        ("Delay (ft)\tPower\n0\t0\n9\t-1", 'got "0 ft"'),
        ("Delay (ns)\tPower (linear)\n0\t1\n9\t0.5", 'got "1 linear"'),
        ("Delay (ns)\tPower\tK (dB)\n0\t0\t9\n9\t-1\t0", 'got "9 dB"'),
        ("Delay (ns)\tPower\n0\t0\n9\t-1,5", "a comma"),
        ("0\t0\n30\t-3", "Delays are in seconds"),
    ],
)
def test_a_table_that_is_not_clear_is_refused(table, words):
    form = SpecForm(MODELS["tdl"], {"delays_s": table})
    assert form.submit(parse_scenario) is None
    assert words in " ".join(map(str, form.problems))


def test_no_spectrum_of_a_tap_needs_json():
    spectra = [
        {"kind": "von_mises", "kappa": 2, "mean_angle_deg": 45},
        {"kind": "tabulated", "frequencies_hz": [-50, 0, 50], "density": [1, 4, 1]},
        {"kind": "gaussian_mixture", "components": [{"weight": 2}, {"weight": 3}]},
    ]
    document = {
        "model": "tdl",
        "delays_s": [0, 1e-7, 2e-7],
        "powers_db": [0] * 3,
        "spectra": spectra,
    }
    texts = SpecForm.of(MODELS["tdl"], document).texts()
    assert texts["spectra"].splitlines()[0] == "von_mises kappa=2 mean_angle_deg=45deg"
    assert "{" not in texts["spectra"]
    assert SpecForm(MODELS["tdl"], texts).submit(parse_scenario) == parse_scenario(document)


def test_the_preview_follows_the_form_and_saves_nothing(page, scenario):
    url = f"/scenarios/{scenario.pk}/edit/"
    report = page.post(url, {"action": "preview", "max_doppler_hz": "0.2 kHz"}).context["report"]
    assert report.metrics["doppler_spread_hz"].value == pytest.approx(200 / 2**0.5, rel=1e-3)
    assert "half the sample" in page.post(url, {"action": "preview", "max_doppler_hz": "9k"}).text
    assert scenario.revisions.count() == 1


def sweep_form(**typed):
    return SweepForm(leaves(flat()), {"parameter1": "max_doppler_hz", **typed})


def test_a_sweeps_values_take_units_and_ranges():
    form = sweep_form(values1="0.1 to 0.3 Hz step 0.1; 1 kHz", seeds="1 to 3, 7")
    assert form.is_valid()
    grid = {"max_doppler_hz": [0.1, 0.2, 0.3, 1000]}
    assert form.cleaned_data == {"parameters": grid, "seeds": [1, 2, 3, 7]}


@pytest.mark.parametrize(
    "values", ["", "1 ns", "1 to 5", "5 to 1 step 1", "1 to 1e9 step 1", "1 to 3 kHz step 1 kHz"]
)
def test_values_that_are_not_clear(values):
    assert list(sweep_form(values1=values).errors) == ["values1"]
