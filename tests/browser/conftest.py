"""A live site on the test database, and the system's Chromium to visit it."""

import os
import shutil

import pytest
from django.test.testcases import LiveServerThread
from playwright.sync_api import sync_playwright

CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome")
CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
THROW_ON_VIOLATION = """
    document.addEventListener("securitypolicyviolation", (event) => {
        const what = `${event.effectiveDirective} ${event.blockedURI} on ${event.documentURI}`;
        throw new Error(`Against the content security policy: ${what}`);
    });
"""


@pytest.fixture(scope="session")
def site(django_db_setup):
    """The base URL, with no trailing slash. WhiteNoise serves the static files, as it does live."""
    server = LiveServerThread("127.0.0.1", static_handler=lambda application: application)
    server.daemon = True
    server.start()
    server.is_ready.wait()
    if server.error:
        raise server.error
    yield f"http://127.0.0.1:{server.port}"
    server.terminate()


@pytest.fixture(scope="package")
def browser():
    names = [os.environ["CHROMIUM"]] if os.environ.get("CHROMIUM") else CHROMIUM_NAMES
    chromium = next(filter(None, map(shutil.which, names)), None)
    if chromium is None:
        advice = "Browser tests need Chromium: `sudo apt install chromium`, or set CHROMIUM=PATH."
        if os.environ.get("CI", "").lower() in ("1", "true"):
            pytest.fail(advice, pytrace=False)
        pytest.skip(advice)
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        # Playwright keeps an event loop on this thread, and Django would refuse queries under it.
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def failures():
    """Script errors and breaches of the content security policy, which fail the test."""
    found = []
    yield found
    assert not found, f"JavaScript failed: {found}"


@pytest.fixture
def page(browser, site, failures):
    """A page with no cookies, on which paths lead to `site`."""
    context = browser.new_context(base_url=site, viewport={"width": 1400, "height": 900})
    context.set_default_timeout(15_000)
    context.add_init_script(THROW_ON_VIOLATION)
    context.on("weberror", lambda failure: failures.append(failure.error.stack or failure.error))
    yield context.new_page()
    context.close()
