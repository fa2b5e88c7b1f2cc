"""Headless Chromium with no network."""

import re
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

_SENDS_DATA = "share|cloud|studio|plotly"
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@contextmanager
def opened(path, width=1366):
    """Yields the page. It must raise no error, show no dialog, and fetch or send nothing."""
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser, faults = driver.chromium.launch(executable_path=chromium, args=_QUIET), []
        page = browser.new_context(
            offline=True, viewport={"width": width, "height": 800}
        ).new_page()
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on(
            "request", lambda request: request.url.startswith("http") and faults.append(request.url)
        )
        page.goto(Path(path).resolve().as_uri())
        yield page
        titles = page.eval_on_selector_all(".modebar-btn", "all => all.map(b => b.dataset.title)")
        faults += [title for title in titles if re.search(_SENDS_DATA, title or "", re.IGNORECASE)]
        browser.close()
    assert faults == []
