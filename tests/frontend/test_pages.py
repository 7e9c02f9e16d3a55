import plotly.graph_objects as go
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from channels_core.report import Plot, series
from channels_core.simulation import simulate
from fadeworks.scenarios.editing import revise_scenario
from fadeworks_frontend.figures import figure
from tests.support.scenarios import flat, mimo, tdl


def test_plotly_accepts_every_figure():
    for plot in simulate(flat(k_factor=2, samples=50_000)).plots:
        drawn = go.Figure(figure(plot))
        assert [trace.name for trace in drawn.data] == [each.name for each in plot.series]
        assert {"simulated", "theory"} <= {each.role for each in plot.series}


def test_plotly_accepts_images():
    plots = simulate(tdl(profile="EPA", antennas=mimo(2, 1), survey_periods=100)).plots
    kinds = [go.Figure(figure(plot)).data[0].type for plot in plots]
    assert kinds.count("heatmap") == 5


def test_a_wrong_setting_does_not_cost_a_second_upload(page, scenario):
    form = {"operation": "apply", "settings.snr_db": "loud"}
    text = page.post(
        scenario.get_absolute_url(), form | {"file": SimpleUploadedFile("a.cf32", bytes(8))}
    ).text
    upload = scenario.team.uploads.get()
    assert f'value="{upload.pk}" selected' in text
    assert "apply needs one" in page.post(scenario.get_absolute_url(), {"operation": "apply"}).text
    page.post(scenario.get_absolute_url(), {"operation": "apply", "upload": upload.pk})
    assert upload.jobs.get().operation == "apply"


def test_labels_stay_text():
    curve = series("<a href='x'>", "theory", [0], [1], "stems")
    drawn = go.Figure(figure(Plot(name="n", title="t", x_label="<b>", y_label="", series=[curve])))
    assert (drawn.data[0].name, drawn.layout.xaxis.title.text) == (
        "&lt;a href='x'&gt;",
        "&lt;b&gt;",
    )


def test_a_stale_edit_keeps_what_was_typed_and_overwrites_nothing(page, scenario, ann):
    revise_scenario(scenario, ann, {"name": "Theirs"}, None)
    form = {"name": "Mine", "based_on": 1, "action": "save", "max_doppler_hz": "0.123 kHz"}
    text = page.post(f"/scenarios/{scenario.pk}/edit/", form).text
    assert "has since saved revision 2" in text
    assert 'value="0.123 kHz"' in text
    assert scenario.revisions.count() == 2


@pytest.mark.parametrize("number", ["2", "x", "9" * 30, "²"])
def test_a_revision_that_is_not_there(page, scenario, number):
    assert page.get(scenario.get_absolute_url(), {"revision": number}).status_code == 404
