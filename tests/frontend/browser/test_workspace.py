"""A team at work: sharing, conflicts, history, sweeps and comparisons."""

import csv
import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import PASSWORD, at_both_widths, download, field, picture, press, sign_in
from tests.support.jobs import RAYLEIGH, fading_file

DRAWN = ".plot:has(.scatterlayer .trace)"


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).click()


def test_two_users_share_a_scenario_and_a_stranger_reads_its_result(page, rest, team, new_page):
    job = rest.wait(rest.submit(rest.scenario(team, samples=400_000)))
    follow(page, "Teams")
    follow(page, team)
    field(page, "For whom").fill("Noor <lab>")
    field(page, "Role").select_option("viewer")
    press(page, "Create invitation")
    at_both_widths(page, "team")
    (noor := new_page()).goto(page.locator("#link").inner_text())
    field(noor, "Username").fill("noor")
    field(noor, "Password").fill(PASSWORD)
    field(noor, "Password confirmation").fill(PASSWORD)
    at_both_widths(noor, "join")
    press(noor, "Join the team")
    follow(noor, "A test")
    expect(noor.get_by_role("link", name="Simulate: A test")).to_be_visible()
    expect(noor.get_by_role("button", name="Run simulation")).to_have_count(0)
    picture(noor, "scenario-viewer")

    page.reload()
    field(page, "Role of noor").select_option("editor")
    press(page, "Set the role of noor")
    expect(page.locator("#activity")).to_contain_text("from viewer to editor")
    noor.goto(f"{rest.address}/jobs/{job['id']}/")
    press(noor, "Share")
    (stranger := new_page(color_scheme="dark")).goto(link := noor.locator("#link").inner_text())
    expect(stranger.locator(DRAWN)).to_have_count(10)
    paper = "plot => plot.layout.paper_bgcolor"
    assert stranger.locator(DRAWN).first.evaluate(paper) != "#fff"
    at_both_widths(stranger, "shared-dark")
    press(stranger, "Light or dark")
    assert stranger.locator(DRAWN).first.evaluate(paper) == "#fff"

    page.reload()
    expect(page.locator("#activity tr").first).to_contain_text("noor shared the result of A test")
    press(page, "Revoke")
    expect(page.get_by_role("status")).to_contain_text("revoked")
    assert stranger.request.get(link).status == 404


def test_a_conflict_keeps_both_edits_and_history_undoes_them(page, rest, team, new_page, platform):
    url = f"{rest.address}/scenarios/{rest.scenario(team, max_doppler_hz=50)['id']}/"
    sign_in(other := new_page(), platform, f"{team}2", team)
    for each in (page, other):
        each.goto(f"{url}edit/")
    field(other, "Rice K-factor").fill("4")
    field(other, "Maximum Doppler").fill("60 Hz")
    press(other, "Save")
    expect(other.locator("h1")).to_have_text("A test")
    field(page, "Maximum Doppler").fill("70 Hz")
    field(page, "Tags").fill("Rural, lte")
    press(page, "Save")
    expect(page.locator("#conflict tbody tr")).to_have_text(
        [
            re.compile(r"Doppler\s*50 Hz\s*60 Hz\s*yours"),
            re.compile(r"K-factor\s*none\s*4\s*theirs"),
        ]
    )
    expect(page.locator(DRAWN)).not_to_have_count(0)
    at_both_widths(page, "conflict")
    press(page, "Save")
    expect(page.locator(".lead").first).to_contain_text(re.compile("K = 4.*70 Hz"))

    follow(page, "History")
    expect(page.locator("#changes tbody tr")).to_contain_text(["lte, rural", "70 Hz"])
    at_both_widths(page, "history")
    follow(page, "Fork revision 3")
    press(page, "Fork")
    follow(page, "rural")
    expect(page.locator("tbody tr")).to_have_count(2)
    at_both_widths(page, "home")
    page.goto(f"{url}history/")
    press(page, "Restore revision 1")
    expect(page.locator(".lead").first).to_contain_text("50 Hz")
    press(page, "Delete")
    follow(page, "Scenarios")
    expect(page.locator("tbody tr")).to_have_count(1)
    follow(page, "Trash")
    at_both_widths(page, "trash")
    press(page, "Undelete")
    expect(page.get_by_role("link", name="Edit", exact=True)).to_be_visible()


def test_a_pasted_table_is_previewed_exported_and_imported(page, rest, tmp_path):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.get_by_role("link", name="Your own tap table").click()
    table = "Tap\tDelay (ns)\tPower (dB)\tSpectrum\tK\n1\t0\t0\tjakes\t0\n2\t800\t0\tflat\t0\n"
    page.evaluate("table => navigator.clipboard.writeText(table)", table)
    expect(page.locator(DRAWN)).to_have_count(2)
    field(page, "Delays").focus()
    for keys in ("Control+a", "Control+v"):
        page.keyboard.press(keys)
    expect(field(page, "Powers")).to_have_value("0 dB\n0 dB")
    spread = page.locator("#preview .metrics .card", has_text="RMS delay spread")
    expect(spread).to_contain_text("400 ns")
    field(page, "Delays").fill("0\n2 us")
    expect(spread).to_contain_text("1 µs")
    expect(page.locator(DRAWN)).to_have_count(2)
    at_both_widths(page, "editor-paste")
    press(page, "Save")
    press(page, "Share")
    link = page.locator("#link").inner_text()
    file = download(page, "YAML", tmp_path)
    follow(page, "Scenarios")
    follow(page, "New scenario")
    page.get_by_text("Import a JSON or YAML file").click()
    field(page, "File").set_input_files(file)
    at_both_widths(page, "gallery")
    press(page, "Import")
    expect(page.locator(".settings")).to_contain_text("0 s, 2 µs")
    page.goto(link)
    expect(page.locator(DRAWN)).to_have_count(2)
    at_both_widths(page, "shared-scenario")


def test_a_sweep_by_keyboard(page, rest, team, tmp_path):
    page.goto(f"{rest.address}/scenarios/{rest.scenario(team, samples=300_000)['id']}/")

    def tab_to(target):
        for _ in range(40):
            page.keyboard.press("Tab")
            if target.evaluate("each => each === document.activeElement"):
                return page.keyboard
        pytest.fail("Tab never reaches it")

    tab_to(page.get_by_role("link", name="Sweep", exact=True)).press("Enter")
    page.wait_for_url("**/sweep/*")
    tab_to(field(page, "Parameter 1")).type("Maximum")
    tab_to(field(page, "Values 1")).type("100 to 300 step 100, 9 kHz")
    tab_to(field(page, "Seeds")).type("1 to 2")
    at_both_widths(page, "new-sweep")
    page.keyboard.press("Enter")
    expect(page.locator("#points .badge.pass")).to_have_count(6)
    expect(page.locator("#points .error")).to_contain_text(["half the sample rate"] * 2)
    field(page, "Metric").select_option("average_fade_duration_s")
    press(page, "Plot")
    expect(page.locator(".ytitle")).to_contain_text("(ms)")
    expect(page.locator(".scatterlayer .trace")).to_have_count(3)
    at_both_widths(page, "sweep")
    with download(page, "CSV with every metric", tmp_path).open() as file:
        assert [row["status"] for row in csv.DictReader(file)] == ["succeeded"] * 6 + ["failed"] * 2
    follow(page, "Sweeps")
    expect(page.locator("tbody")).to_contain_text("6 of 8 done")
    at_both_widths(page, "sweeps")


def test_a_measurement_is_compared_with_two_runs(page, rest, team, tmp_path, new_page):
    (trace := tmp_path / "drive.npy").write_bytes(fading_file())
    upload, scenario = rest.upload(team, trace), rest.scenario(team, **RAYLEIGH)
    measured = rest.post(
        "jobs/", operation="fading", upload=upload["id"], settings={"spacing_s": 1e-3}
    )
    for job in (measured, *(rest.submit(scenario, changes={"k_factor": k}) for k in (0, 5))):
        rest.wait(job)
    follow(page, "Compare")
    at_both_widths(page, "compare-empty")
    follow(page, "Jobs")
    expect(field(page, "Compare A test")).to_have_count(2)
    for box in field(page, "Compare A test").all():
        box.check()
    press(page, "Compare the ticked")
    field(page, "Another result").select_option(measured["id"])
    press(page, "Add")
    expect(page.locator("[data-plot=level_crossing_rate] .legendtext")).to_have_text(
        ["A: A test, k_factor 5", "B: A test, k_factor 0", "C: drive.npy"]
    )
    at_both_widths(page, "compare")
    title = page.locator("figure:has([data-plot=level_crossing_rate]) h3").inner_text()
    with download(page, f"{title} as CSV", tmp_path).open() as file:
        assert len({row["Series"] for row in csv.DictReader(file)}) == 3

    page.locator("[data-plot=level_crossing_rate]").hover()
    with page.expect_download() as saving:
        page.locator("[data-plot=level_crossing_rate] .modebar-btn").first.click()
    assert saving.value.path().read_bytes()[1:4] == b"PNG"

    follow(page, "A: A test, k_factor 5")
    offline = new_page(offline=True)
    offline.goto(download(page, "Download report", tmp_path).as_uri())
    expect(offline.locator(DRAWN)).to_have_count(10)
    picture(offline, "offline")
    saved = download(offline, f"{title} as CSV", tmp_path).read_bytes()
    assert saved == download(page, f"{title} as CSV", tmp_path).read_bytes()
    before = page.url
    press(page, "Run again")
    expect(page.locator("h1 .badge")).to_be_visible()
    expect(page.locator(".heading")).to_contain_text("k_factor = 5")
    assert page.url != before
