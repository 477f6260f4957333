import shutil
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory


@contextmanager
def opened(browser, folder, width=1200):
    """A copy of report.html, away from its folder. It must ask for nothing else, and raise no error."""
    with TemporaryDirectory() as alone:
        address = Path(shutil.copy(folder / "report.html", alone)).as_uri()
        page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
        asked, errors = [], []
        page.on("request", lambda request: asked.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda message: errors.append(message.text))
        page.goto(address)
        yield page
        page.close()
    assert [url for url in asked if not url.startswith("data:")] == [address]
    assert errors == []
