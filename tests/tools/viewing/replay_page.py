"""Use a replay in Chromium as a reader does."""

import base64
import io
import json

from PIL import Image

_MOST_LOOKS = 100  # at the screen, two frames apart; Bokeh needs one or two to draw a change


class ReplayPage:
    """A replay that has been opened in a tab, and is ready."""

    def __init__(self, tab, path, width_px=1366):
        self._tab = tab
        self._path = path
        self.evaluate = tab.evaluate
        tab.open(path, width_px)
        self.evaluate("import('main').then(main => { window.main = main })")
        self._await_frames()  # in which the maps take their final size

    def complaints(self):
        """What is on the console, and every request but for the file and what it holds."""
        urls, errors = self._tab.requests_and_errors()
        own = ("data:", self._path.as_uri())
        return errors + [url for url in urls if not url.startswith(own)]

    def wait_until(self, condition):
        self.evaluate(
            f"(async () => {{ while (!({condition})) await new Promise(requestAnimationFrame) }})()"
        )

    def texts(self, selector):
        script = f"[...document.querySelectorAll('{selector}')].map(each => each.textContent)"
        return [text.replace("\N{NO-BREAK SPACE}", " ") for text in self.evaluate(script)]

    def slide_to(self, time_s):
        self.evaluate(f"time.value = {time_s}; time.dispatchEvent(new Event('input'))")

    def taxi_places(self, run=0):
        """The x and y of the taxis that the map shows."""
        scene = f"main.maps[{run}].scene.taxi"
        return dict(self.evaluate(f"{scene}.map(({{ who, place }}) => [who.id, place])"))

    def pixel_of(self, xy, run=0):
        """Where a point of the net is in the window."""
        left, top = self.evaluate(f"main.viewport.toPx({json.dumps(list(xy))})")
        corner = self.evaluate(f"main.maps[{run}].element.getBoundingClientRect().toJSON()")
        return corner["x"] + left, corner["y"] + top

    def middle_of(self, selector):
        box = self.evaluate(
            f"document.querySelector('{selector}').getBoundingClientRect().toJSON()"
        )
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def shows(self, colour, pixel):
        """Whether the screen comes to have this #rrggbb there."""
        for _ in range(_MOST_LOOKS):
            self._await_frames()
            picture = base64.b64decode(self._tab.call("Page.captureScreenshot")["data"])
            seen = Image.open(io.BytesIO(picture)).convert("RGB").getpixel(tuple(map(int, pixel)))
            if f"#{bytes(seen).hex()}" == colour:
                return True
        return False

    def click(self, pixel):
        self.drag(pixel)

    def drag(self, *pixels):
        self._mouse("mousePressed", pixels[0], button="left", clickCount=1)
        for pixel in pixels[1:]:
            self._mouse("mouseMoved", pixel, button="left", buttons=1)
        self._mouse("mouseReleased", pixels[-1], button="left", clickCount=1)

    def turn_wheel(self, pixel):
        self._mouse("mouseWheel", pixel, deltaX=0, deltaY=-120)

    def search(self, text):
        """Type into the search box, and press Enter."""
        self.click(self.middle_of("#search input"))
        self.evaluate("document.activeElement.select()")
        self._tab.call("Input.insertText", text=text)
        self._tab.call("Input.dispatchKeyEvent", type="keyDown", key="Enter", text="\r")

    def _await_frames(self):
        frame = "new Promise(requestAnimationFrame)"
        self.evaluate(f"{frame}.then(() => {frame})")

    def _mouse(self, kind, pixel, **more):
        self._tab.call("Input.dispatchMouseEvent", type=kind, x=pixel[0], y=pixel[1], **more)
