import zlib

from playwright.sync_api import expect

from browser.jupyter_page import ROOT

SAMPLE = (
    f"import sys; sys.path.append({str(ROOT / 'tests' / 'widgets')!r})\nfrom sample_widget import Sample\n"
)
BARS = ".mark-rect path"


def shown(widget):
    return widget.locator("[data-region=shown] > p")


def test_controls_charts_and_reload(lab):
    tab = lab.open(
        SAMPLE + "w = Sample(); w.act('count', 2); w.act('count', 4); w", "v = Sample(); v.act('count', 5); v"
    )
    first, second = tab.widget(0), tab.widget(1)
    expect(first.locator(BARS)).to_have_count(4)
    expect(second.locator(BARS)).to_have_count(5)
    expect(tab.page.locator(".ow-static").first).to_be_hidden()

    first.get_by_label("First").fill("half-typed")
    first.get_by_label("Count").fill("7")
    tab.page.keyboard.press("Enter")
    expect(first.locator(BARS)).to_have_count(7)
    expect(first.get_by_label("Count")).to_be_focused()
    expect(first.get_by_label("First")).to_have_value("half-typed")

    first.get_by_label("Count").fill("99")
    tab.page.keyboard.press("Enter")
    expect(first.get_by_role("alert")).to_have_text("The count must be at most 50, not 99.")
    first.get_by_label("left").focus()
    tab.page.keyboard.press("ArrowRight")
    expect(shown(first)).to_have_text("7|1|right|")
    expect(first.get_by_label("Count")).to_have_value("7")
    expect(first.get_by_role("alert")).to_have_count(0)
    expect(second.get_by_label("left")).to_be_checked()

    first.get_by_label("Second").fill(" <b>x</b> $a$")
    tab.page.keyboard.press("Enter")
    expect(shown(first)).to_have_text("7|1|right|half-typed <b>x</b> $a$")
    assert tab.download(first.get_by_text("Save")) == ("word.txt", b"half-typed <b>x</b> $a$")
    assert tab.accessibility_faults() == []

    tab.page.evaluate("jupyterapp.commands.execute('docmanager:save').then(() => {})")
    tab.page.reload()
    first = tab.widget(0)
    expect(first.locator(BARS)).to_have_count(7)
    first.get_by_label("left").check()
    expect(shown(first)).to_contain_text("7|1|left|")

    # With its kernel gone, a saved notebook shows the static version.
    tab.page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    tab.page.reload()
    expect(tab.page.get_by_text("The count is 4.").first).to_be_visible()


def test_dragging_uploading_and_cancelling(lab):
    tab = lab.open(SAMPLE + "Sample()")
    widget = tab.widget()
    widget.get_by_label("Slope").evaluate(
        """async (slider) => {
            for (let value = 2; value <= 100; value++) {
                slider.value = value;
                slider.dispatchEvent(new Event("input", {bubbles: true}));
                await new Promise((resolve) => setTimeout(resolve, 2));
            }
        }"""
    )
    tab.settle()
    expect(shown(widget)).to_have_text("3|100|left|")
    assert int(widget.locator("[data-region=moves]").inner_text()) < 50

    content = bytes(range(251)) * 50_000  # More than one message may hold.
    widget.get_by_label("Upload").set_input_files(
        {"name": "a.bin", "mimeType": "text/plain", "buffer": content}
    )
    expect(shown(widget)).to_contain_text(f"a.bin {zlib.crc32(content)}")

    widget.get_by_text("Slow").click()
    expect(widget.get_by_role("status")).to_contain_text("Counting")
    widget.get_by_text("Cancel").click()
    expect(widget.get_by_role("alert")).to_contain_text("Cancelled")
    widget.get_by_label("right").check()
    expect(shown(widget)).to_contain_text("3|100|right|a.bin")
