"""Opens both reports in Chromium. Skips where it or its driver is not installed."""

import shutil

import pytest

from railphase.cli import main
from support.studies import SMALL, write_study

OFFLINE = [
    "--headless",
    "--no-sandbox",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-dev-shm-usage",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--window-size=900,900",
]
INSPECT = """
const all = selector => [...document.querySelectorAll(selector)];
return {
  headings: all("h2").map(e => e.textContent),
  rows: all("tbody th").map(e => e.textContent),
  widths: all("img").map(e => e.naturalWidth),
  injected: all("b, script").length,
  fetched: performance.getEntriesByType("resource").length,
  overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
};
"""


@pytest.fixture(scope="module")
def browser():
    webdriver = pytest.importorskip("selenium.webdriver")
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for argument in OFFLINE:
        options.add_argument(argument)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    # With the driver's path given, Selenium downloads nothing.
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


@pytest.mark.parametrize(
    ("command", "plots", "last_heading", "row"),
    [
        (["run"], 8, "Energy balance", "<script>x</script>"),
        (["monte-carlo", "--samples", "500"], 4, "Cluster <b>", "<b>"),
    ],
)
def test_a_report_shows_its_plots_and_loads_nothing(
    browser, tmp_path, command, plots, last_heading, row
):
    text = SMALL.replace("= 40", "= 40\nname = '<b>'") + "name = '<script>x</script>'"
    assert main([*command, str(write_study(tmp_path, text)), "-o", str(tmp_path / "out")]) == 0
    browser.get((tmp_path / "out" / "report.html").as_uri())
    page = browser.execute_script(INSPECT)
    assert len(page["widths"]) == plots
    assert min(page["widths"]) > 500
    assert page["headings"][-1] == last_heading
    assert row in page["rows"]
    assert (page["injected"], page["fetched"], page["overflow"]) == (0, 0, 0)
    phone = {"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    assert browser.execute_script(INSPECT)["overflow"] == 0
    # A4 less its margins, in pixels: on paper nothing can scroll.
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone | {"width": 695})
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    assert browser.execute_script(INSPECT)["overflow"] == 0
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert browser.get_log("browser") == []
