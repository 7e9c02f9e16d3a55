import re
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.browser import LAPTOP, sign_in
from tests.support.platform import Api
from tests.support.tools import require

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
# Nothing outside can be reached. Routing each request would do that too, but without a cache.
CLOSED = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
LIGHT = ["--disable-gpu-compositing"]


@pytest.fixture(scope="module")
def browser():
    program = require("chromium", "chromium", "chromium-browser", "google-chrome")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET + CLOSED + LIGHT)


@pytest.fixture
def new_page(browser, platform):
    """Pages of separate people. None may log an error or load anything from outside."""
    trouble, outside = [], re.compile(f"^(?!{re.escape(platform.address)}/)https?:")

    def make(**options):
        context = stack.enter_context(browser.new_context(viewport=LAPTOP, **options))
        context.on("request", lambda sent: outside.match(sent.url) and trouble.append(sent.url))
        context.set_default_timeout(90_000)
        page = context.new_page()
        page.on("pageerror", lambda error: trouble.append(error.message))
        page.on("console", lambda line: line.type == "error" and trouble.append(line.text))
        return page

    with ExitStack() as stack:
        yield make
    assert not trouble


@pytest.fixture
def page(new_page):
    return new_page()


@pytest.fixture
def team(request):
    return re.sub(r"\W+", "_", request.node.name)[-30:]


@pytest.fixture
def rest(page, platform, team):
    """The API, as the new user in a new team whom `page` is signed in as."""
    return Api(platform.address, sign_in(page, platform, team, team))


@pytest.fixture
def signed_in(page, rest):
    return page
