import os
import shutil

import lab
import pytest
from playwright.sync_api import expect

from swdev_lib.runner import parameters, suite

pytestmark = pytest.mark.skipif(
    not lab.CHROMIUM and not os.environ.get("SWDEV_REQUIRE_BROWSER"), reason="Chromium is not on the PATH"
)
expect.set_options(timeout=60_000)


def test_a_slider_moves_the_picture_and_the_numbers_in_jupyterlab(tmp_path):
    assert lab.CHROMIUM, "SWDEV_REQUIRE_BROWSER is set, but Chromium is not on the PATH"
    notebook = tmp_path / "start.ipynb"
    shutil.copy(suite.find(only=["start"])[0], notebook)
    with lab.running(notebook) as page:
        picture, numbers = page.locator("img.widget-image"), page.locator(".swdev-numbers")
        expect(numbers).to_contain_text("2679")
        before = picture.screenshot()
        deadline = page.locator(".widget-slider", has_text="deadline").locator(".noUi-handle")
        deadline.press("ArrowRight")
        expect(numbers).not_to_contain_text("2679")
        assert picture.screenshot() != before

        page.get_by_role("button", name="Save scenario as").click()
        expect(page.get_by_text("Saved beside this notebook")).to_be_visible()
        assert parameters.read_scenario(tmp_path / "scenario.toml")["T"] == pytest.approx(
            200 * 10**0.01, rel=1e-3
        )

        for _ in range(20):
            deadline.press("ArrowLeft")
        expect(page.get_by_text("least feasible T is 150")).to_be_visible()
        expect(picture).to_be_hidden()
        page.get_by_role("button", name="Reset", exact=True).click()
        expect(numbers).to_contain_text("2679")
        expect(picture).to_be_visible()
