"""Makes live.gif from a real cluster, in Chromium: `python docs/images/make_animation.py`."""

import io
import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

WIDTH, HEIGHT = 1100, 880
MOST_BYTES = 2_000_000


class Film:
    def __init__(self, page: Page) -> None:
        self.page, self.frames, self.times = page, [], []

    def shoot(self) -> None:
        self.frames.append(self.page.screenshot())
        self.times.append(time.monotonic())

    def hold(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            self.shoot()

    def until_passed(self, number: int) -> None:
        deadline = time.monotonic() + 120
        while not self.page.locator(f'body[data-round="{number}"] #verdict.passed').count():
            assert time.monotonic() < deadline, f"round {number} does not end"
            self.shoot()
        self.hold(2)

    def save(self, path: Path) -> None:
        images = [Image.open(io.BytesIO(frame)).convert("RGB") for frame in self.frames]
        samples = images[:: len(images) // 8]
        sheet = Image.new("RGB", (WIDTH, HEIGHT * len(samples)))
        for row, image in enumerate(samples):
            sheet.paste(image, (0, HEIGHT * row))
        palette = sheet.quantize(48, Image.Quantize.FASTOCTREE)
        first, *rest = (it.quantize(palette=palette, dither=Image.Dither.NONE) for it in images)
        ends = [*self.times[1:], self.times[-1] + 2]
        durations = [1000 * (end - start) for start, end in zip(self.times, ends, strict=True)]
        first.save(path, save_all=True, append_images=rest, duration=durations, loop=0)


def main() -> None:
    command = [sys.executable, "-m", "ddfs", "serve", "petersen", "--port", "0", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as serve, sync_playwright() as driver:
        try:
            browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": WIDTH, "height": HEIGHT})
            page.goto(json.loads(serve.stdout.readline())["url"])
            page.wait_for_selector("#vertices .open")
            film = Film(page)
            film.hold(1.5)
            page.select_option("#victim", "4")
            page.click("#kill")
            film.until_passed(1)
            page.click("#remove")
            film.hold(1.5)
            page.select_option("#victim", "9")
            page.get_by_label("Cut the link to 6").click()
            film.until_passed(3)
        finally:
            serve.terminate()
    film.save(path := Path(__file__).with_name("live.gif"))
    print(f"{path}: {len(film.frames)} frames, {path.stat().st_size:,} bytes")
    sys.exit(path.stat().st_size >= MOST_BYTES)


if __name__ == "__main__":
    main()
