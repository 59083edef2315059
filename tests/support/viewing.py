"""The viewer's page in a browser, worked with the mouse and the keys as a user would."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
from selenium import webdriver
from selenium.common import TimeoutException
from selenium.webdriver import ActionChains
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.ui import Select, WebDriverWait

_FIND = """
const model = name => Bokeh.documents[0].get_model_by_name(name)
const view = name => Bokeh.index.find_one(model(name))
"""


def chromium():
    """Start a headless browser, which can reach only 127.0.0.1."""
    os.environ.update(SE_OFFLINE="true", SE_AVOID_STATS="true")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    switches = "headless disable-gpu disable-quic no-first-run disable-sync disable-dev-shm-usage"
    switches += " disable-background-networking disable-component-update"
    switches += " no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""
    for switch in (*switches.split(), "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"):
        options.add_argument(f"--{switch}")
    return webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))


@contextmanager
def serving(*arguments):
    """Run `vadose view`, and give the process and its URL."""
    line = [sys.executable, "-m", "vadose", "view", *map(str, arguments), "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(line, text=True, **pipes) as process:
        try:
            url = process.stdout.readline().strip()
            assert url, process.stderr.read()
            yield process, url
        finally:
            process.kill()


class Screen:
    def __init__(self, browser):
        self.browser = browser

    def run(self, script, *arguments):
        return self.browser.execute_script(_FIND + script, *arguments)

    def text(self, name):
        """Return a box's text as the user sees it."""
        return self.run(
            "try { return view(arguments[0]).markup_el.innerText } catch { return '' }", name
        )

    def wait_for(self, name, words):
        try:
            self.wait_until(lambda: words in self.text(name))
        except TimeoutException:
            raise AssertionError(f"{name} says {self.text(name)!r}, and not {words!r}") from None

    def wait_until(self, holds):
        WebDriverWait(self.browser, 60, 0.05).until(lambda _: holds())

    def numbers(self, source, column, first_row=False):
        script = "const x = model(arguments[0]).data[arguments[1]]; "
        script += f"return Array.from({'x[0]' if first_row else 'x'}, String)"
        return np.array(self.run(script, source, column), dtype=float)

    def element(self, name, selector):
        script = "return view(arguments[0]).shadow_el.querySelector(arguments[1])"
        return self.run(script, name, selector)

    def choose(self, name, label):
        Select(self.element(name, "select")).select_by_visible_text(label)

    def press(self, name):
        self.element(name, "button").click()

    def drag_slider(self, share):
        """Drag the handle to so much of the way along."""
        handle, track = (self.element("day", x) for x in (".noUi-handle", ".noUi-base"))
        offset = round((share - 0.5) * track.size["width"])
        moves = ActionChains(self.browser, duration=0).click_and_hold(handle)
        moves.move_to_element_with_offset(track, offset, 0).release().perform()

    def point_at(self, lon, lat):
        return ActionChains(self.browser, duration=0).move_to_element_with_offset(
            *self._at(lon, lat)
        )

    def click(self, lon, lat):
        self.point_at(lon, lat).click().perform()

    def wheel(self, lon, lat, amount):
        origin = ScrollOrigin.from_element(*self._at(lon, lat))
        ActionChains(self.browser).scroll_from_origin(origin, 0, amount).perform()

    def tooltips(self):
        return self.run(
            """const text = node => node.nodeName == "STYLE" ? "" : node.nodeValue
                ?? [...(node.shadowRoot ?? node).childNodes].map(text).join("")
            return [...Bokeh.index.all_views()].filter(x => x.model.type == "Tooltip")
                .map(x => text(x.el)).join()"""
        )

    def requests(self):
        events = (json.loads(x["message"])["message"] for x in self.browser.get_log("performance"))
        kinds = "Network.requestWillBeSent", "Network.webSocketCreated"
        found = (x["params"] for x in events if x["method"] in kinds)
        return [x.get("request", x)["url"] for x in found]

    def _at(self, lon, lat):
        return self.run(
            """const {el, frame} = view("map"), box = el.getBoundingClientRect()
            const x = frame.x_scale.compute(arguments[0]), y = frame.y_scale.compute(arguments[1])
            return [el, Math.round(x - box.width / 2), Math.round(y - box.height / 2)]""",
            lon,
            lat,
        )
