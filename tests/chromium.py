"""Finds Chromium for the browser tests. Run as a module, it installs one where it can."""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

# Chromium without its own windows, which cost over a second of CPU each.
SHELL = "chromium-headless-shell"
NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",  # with none, Chromium would imitate one at great cost
    "--disable-sync",
    "--no-proxy-server",
]


def camera(video):
    """Flags for a camera that plays a file, and a user who allows it."""
    fakes = "--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream"
    return [*fakes, f"--use-file-for-fake-video-capture={video}"]


def find():
    if found := next(filter(None, map(shutil.which, (SHELL, *NAMES))), None):
        return found
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        own = playwright.chromium.executable_path
    return own if Path(own).exists() else None


def serious_violations(page):
    """What axe-core finds on a page against WCAG 2.1 AA, if it is serious or critical."""
    from axe_playwright_python.sync_playwright import Axe

    rules = {"runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"], "resultTypes": ["violations"]}
    return [
        f"{page.url} {each['id']}: {node['html'][:160]} {node['failureSummary'][:300]}"
        for each in Axe().run(page, options=rules).response["violations"]
        if each["impact"] in ("serious", "critical")
        for node in each["nodes"][:2]
    ]


def has_debians_packages():
    """Whether this user can install the shell, which Ubuntu does not have."""
    is_root = shutil.which("apt-get") and os.geteuid() == 0
    return bool(is_root) and platform.freedesktop_os_release()["ID"] == "debian"


def install():
    if shutil.which("apt-get") and os.geteuid() == 0:
        package = SHELL if has_debians_packages() else "chromium"
        commands = [["apt-get", "update", "-qq"], ["apt-get", "install", "-y", "-qq", package]]
    else:
        commands = [[sys.executable, "-m", "playwright", "install", "chromium"]]
    print("Installing Chromium for the browser tests ...", file=sys.stderr)
    environment = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    for command in commands:
        subprocess.run(command, env=environment, stdout=subprocess.DEVNULL, check=False)


if __name__ == "__main__" and not (shutil.which(SHELL) if has_debians_packages() else find()):
    install()
    if not find():
        print("Chromium could not be installed, so the browser tests are skipped.", file=sys.stderr)
