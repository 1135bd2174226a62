"""A report in a real browser."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.support.desk import require

CHROMIUM = (
    shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
)


@contextmanager
def opened(path, width=1280):
    """The page, which must neither log an error nor ask for anything but itself."""
    require(CHROMIUM, "Chromium is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page(viewport={"width": width, "height": 844})
        requests, complaints = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error))
        page.goto(path.as_uri())
        yield page
        browser.close()
    assert (requests, complaints) == ([path.as_uri()], [])
