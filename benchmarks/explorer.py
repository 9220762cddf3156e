"""The explorer in Chromium, at 200 x 200 while radicals spread."""

import shutil
import subprocess
import sys
from statistics import median

import psutil
from playwright.sync_api import sync_playwright

from harness import show

# Frames that are drawn, and how often the screen is painted, over some milliseconds.
PACE = """async (span) => {
  const frames = () => Number(document.querySelector(".radcore").dataset.frames);
  let painted = 0, seen = frames();
  for (const end = performance.now() + span; performance.now() < end; seen = frames()) {
    await new Promise(requestAnimationFrame);
    painted += frames() > seen;
  }
  return 1000 * painted / span;
}"""
# From a click until the answer that has the new radical has been painted.
DELAY = """async (share) => {
  const canvas = document.querySelector("canvas[role]"), box = canvas.getBoundingClientRect();
  const status = document.querySelector(".message"), began = performance.now();
  const at = { clientX: box.left + share * box.width, clientY: box.top + 5 };
  canvas.dispatchEvent(new MouseEvent("click", at));
  while (!status.textContent) await new Promise(requestAnimationFrame);
  await new Promise(requestAnimationFrame);
  return performance.now() - began;
}"""


def measure(page, server):
    page.get_by_label("Lattice side").fill("200")
    for method in ("graded", "fixed"):
        page.get_by_label("Method").select_option(method)
        page.get_by_role("button", name="Seeded").click()
        page.get_by_role("button", name="Play").click()
        pace = page.evaluate(PACE, 6000)
        fraction = page.locator("[data-name=radical_fraction]").text_content()
        show(f"{method}: frames a second", pace, 30, note=f"radical fraction {fraction} by then")
        delays = [page.evaluate(DELAY, k / 40) for k in range(40)]
        show(
            f"{method}: ms until a click shows, at worst",
            max(delays),
            most=100,
            note=f"median {median(delays):.0f}",
        )
        page.get_by_label("Show tension").check()
        show(f"{method}: frames a second, with tension", page.evaluate(PACE, 3000), 30)
        page.get_by_label("Show tension").uncheck()
        page.get_by_role("button", name="Pause").click()
    page.get_by_role("button", name="Play").click()
    tools, sizes = page.context.new_cdp_session(page), []
    for span in (5000, 45_000):
        page.evaluate(PACE, span)
        tools.send("HeapProfiler.collectGarbage")
        sizes.append((tools.send("Runtime.getHeapUsage")["usedSize"], server.memory_info().rss))
    for name, before, after in zip(("page", "server"), *sizes, strict=True):
        show(f"MB that the {name} grows in 45 s of play", (after - before) / 1e6)


def main():
    command = [sys.executable, "-m", "radcore", "explore", "--port", "0", "--no-browser"]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server,
        sync_playwright() as playwright,
    ):
        try:
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            page.goto(server.stdout.readline().split()[1])
            measure(page, psutil.Process(server.pid))
        finally:
            server.terminate()
