"""Driving the reading view in a browser."""

from playwright.sync_api import expect

from dashboard import drawn


def read_as(page, name):
    """Let the browser know its reader, as after their first visit."""
    page.context.add_init_script(
        f"if (location.host) localStorage['spikelens:reviewer'] ??= {name!r}"
    )


def settled(page):
    """Wait until the current finding is drawn and every step is saved."""
    page.wait_for_selector("#review[data-state=ready][data-drawn]", state="attached")
    page.wait_for_selector("#review-saved[data-state=saved]")


def press(page, *keys):
    """Press keys as a reader does, each after seeing what the last one brought."""
    for key in keys:
        page.keyboard.press(key)
        settled(page)


def at(page, text):
    expect(page.locator("#review-event")).to_contain_text(text)


def point(page, time, channel):
    """Where a time on a channel's trace is in the window."""
    drawn(page)
    return page.evaluate(
        """([time, channel]) => {
            const { picture: { scale, layout, frame }, parts } = SpikeLens.viewer.state;
            const row = frame.rows.findIndex((row) => row.channels[0] === channel);
            const { x, y } = parts.over.getBoundingClientRect();
            return [x + scale.x(time), y + layout.panels[0].ys[row]];
        }""",
        [time, channel],
    )


def drag(page, start, stop, channel):
    page.mouse.move(*point(page, start, channel))
    page.mouse.down()
    page.mouse.move(*point(page, stop, channel), steps=2)
    page.mouse.up()
