"""Opens a report in headless Chromium."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="no chromium on PATH")


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        # No name resolves, so a request that no test answers goes nowhere.
        options = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server"]
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=options)
        yield browser
        browser.close()


@contextmanager
def opened(browser, report, width=1280, allowed="data:"):
    """The page, offline. It is an error if it logs a fault, opens a dialog or asks for more than it is allowed."""
    page, faults = browser.new_page(viewport={"width": width, "height": 900}, offline=True), []
    own = (report.as_uri(), "data:", allowed)
    page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url.startswith(own) or faults.append(f"request for {request.url}"))
    page.set_default_timeout(20_000)
    try:
        page.goto(report.as_uri())
        yield page
    finally:
        page.close()
        assert not faults, faults
