"""Using pages as a person would. Set FADEWORKS_SCREENSHOTS to a directory to keep pictures."""

import os
import re
from pathlib import Path

PASSWORD = "three deep fades"
LAPTOP, PHONE = {"width": 1280, "height": 860}, {"width": 390, "height": 800}


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def field(page, label):
    return page.get_by_label(label, exact=True)


def picture(page, name):
    if directory := os.environ.get("FADEWORKS_SCREENSHOTS"):
        page.screenshot(path=Path(directory, f"{name}.png"), full_page=True)


def download(page, name, directory):
    with page.expect_download() as started:
        page.get_by_role("link", name=name, exact=True).click()
    path = directory / started.value.suggested_filename
    started.value.save_as(path)
    return path


def at_both_widths(page, name):
    """Nothing may reach past a phone's edge, and every control has a name to be called by."""
    picture(page, name)
    unnamed = """[...document.querySelectorAll("input:not([type=hidden]), select, textarea")]
        .filter((each) => !each.labels.length && !each.ariaLabel).map((each) => each.name)"""
    assert page.evaluate(unnamed) == []
    page.set_viewport_size(PHONE)
    page.wait_for_function("() => document.documentElement.scrollWidth <= 390")
    picture(page, f"{name}-phone")
    page.set_viewport_size(LAPTOP)


def sign_in(page, platform, name, team):
    """A new user, through the link that `fadeworks user add` prints. Gives their API token."""
    printed = platform.add_user(name, team)
    page.goto(re.search(r"http\S+", "\n".join(printed))[0])
    page.locator("[name=new_password1]").fill(PASSWORD)
    page.locator("[name=new_password2]").fill(PASSWORD)
    press(page, "Set password")
    return printed[-1]
