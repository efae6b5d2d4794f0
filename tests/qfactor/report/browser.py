"""Headless Chromium, and a report that is open in it."""

import os
import shutil

import numpy as np
import pytest

FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--window-size=1366,900",
)
PATIENCE = 120
WITHOUT_WEBGL = """
    const getContext = HTMLCanvasElement.prototype.getContext;
    HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
      return kind.includes("webgl") ? null : getContext.call(this, kind, ...rest);
    };
"""


def start(profile):
    """The Chromium on PATH. Naming both programs keeps Selenium from downloading any."""
    webdriver = pytest.importorskip("selenium.webdriver")
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("chromium and chromedriver are not on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in (*FLAGS, f"--user-data-dir={profile}", *["--no-sandbox"] * is_root):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    browser = webdriver.Chrome(options, webdriver.ChromeService(driver))
    browser.set_script_timeout(PATIENCE)
    return browser


class Page:
    """A report in a tab of its own."""

    def __init__(self, browser, path, *, webgl=False):
        self.browser = browser
        browser.switch_to.new_window("tab")
        self.tab = browser.current_window_handle
        if not webgl:
            script = {"source": WITHOUT_WEBGL}
            browser.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", script)
        browser.get(path.as_uri())
        self.settle()

    def run(self, body, *arguments):
        """The value of an async function body, which gets `args` and can `load` our modules."""
        self.browser.switch_to.window(self.tab)
        script = f"""
            const [args, load] = [arguments, (name) => import(`report/${{name}}.js`)];
            return (async () => {{ {body} }})();
        """
        return self.browser.execute_script(script, *arguments)

    def settle(self):
        """Wait for every chart. A script error or a request that was blocked fails the test."""
        self.run("""
            for (let n = 0; n < 1200 && document.querySelector("[aria-busy=true]"); n++) {
              await new Promise((resume) => setTimeout(resume, 50));
            }
        """)
        assert self.browser.get_log("browser") == []
        assert not self.all("[aria-busy=true]")

    def all(self, selector):
        self.browser.switch_to.window(self.tab)
        return self.browser.find_elements("css selector", selector)

    def one(self, selector):
        (found,) = self.all(selector)
        return found

    def texts(self, selector):
        script = "return [...document.querySelectorAll(args[0])].map((node) => node.textContent)"
        return [text.replace("\xa0", " ") for text in self.run(script, selector)]

    def text(self, selector):
        (found,) = self.texts(selector)
        return found

    def shown(self, name):
        """The number that a reader sees."""
        return float(self.one(f"#{name}").text)

    def exact(self, name):
        """The same number, before it was rounded."""
        return float(self.one(f"#{name}").get_attribute("data-value"))

    def slide(self, name, value):
        script = """
            const slider = document.getElementById(args[0]);
            slider.value = args[1];
            slider.dispatchEvent(new Event("input"));
        """
        self.run(script, name, value)

    def curves(self, chart):
        """The y values of each curve in a chart, by its name."""
        self.settle()
        script = "return document.getElementById(args[0]).data.map((t) => [t.name ?? '', t.y])"
        return {name: np.array(y, dtype=float) for name, y in self.run(script, chart)}

    def overflow_at(self, width):
        """How many pixels the page is wider than a window of this width."""
        self.browser.switch_to.window(self.tab)
        metrics = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        try:
            root = "document.documentElement"
            return self.run(f"return {root}.scrollWidth - {root}.clientWidth")
        finally:
            self.browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
