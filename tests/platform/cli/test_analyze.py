import json
import zipfile

import pytest

from examples.synthetic import ECHOES, write_examples
from fadeworks.cli.main import main


@pytest.fixture
def fadeworks(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_examples(tmp_path)

    def call(line):
        status, (printed, error) = main([*line.split(), "--json"]), capsys.readouterr()
        return json.loads(printed) if status == 0 else (status, error)

    return call


def test_inspect_says_what_a_file_holds_and_what_it_lacks(fadeworks):
    found = fadeworks("inspect synthetic_echoes.csv")
    assert (found["kind"], found["points"], found["traces"]) == ("waveform", 2400, ["CH1 (V)"])
    assert (found["axis_start"], found["axis_stop"]) == pytest.approx((0, 119.95e-9))
    assert fadeworks("inspect synthetic_fading.npy")["questions"] == ["start_hz"]
    assert fadeworks("inspect synthetic_fading.npy --set spacing_s=1e-3")["axis_stop"] == 20


def test_from_a_waveform_to_a_scenario_that_passes(fadeworks, tmp_path):
    report = fadeworks(
        "analyze clean synthetic_echoes.csv --set template=synthetic_pulse.csv --out r"
    )
    assert report["metrics"]["paths"]["value"] == 5
    assert {path.name for path in (tmp_path / "r").iterdir()} == set(report["files"])
    fadeworks("fit r/result.json --out s.json --set max_doppler_hz=5 --set sample_rate_hz=5e8")
    delays = json.loads((tmp_path / "s.json").read_text())["delays_s"]
    assert delays == pytest.approx([each - min(ECHOES) for each in ECHOES], abs=1e-11)
    assert {check["status"] for check in fadeworks("run s.json")["checks"]} == {"pass"}


def test_a_directory_is_the_same_campaign_as_its_zip(fadeworks):
    with zipfile.ZipFile("synthetic_campaign.zip") as archive:
        archive.extractall("day")
    assert fadeworks("analyze delay-profile day") == fadeworks(
        "analyze delay-profile synthetic_campaign.zip"
    )


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("inspect none.csv", "none.csv: No such file"),
        ("analyze pathloss synthetic_pulse.csv", "did you mean path-loss"),
        ("analyze delay-profile synthetic_fading.npy", "start_hz: missing"),
        (
            "analyze delay-profile synthetic_pulse.csv --set treshold_db=3",
            "did you mean threshold_db",
        ),
        ("analyze clean synthetic_echoes.csv --set template=none.csv", "template: got 'none.csv'"),
        ("fit synthetic_pulse.csv --out s.json", "not valid JSON"),
    ],
)
def test_bad_input_is_status_2_and_one_line(fadeworks, line, words):
    status, error = fadeworks(line)
    assert (status, error.count("\n")) == (2, 1)
    assert words in error
