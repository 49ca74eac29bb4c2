"""The controls that every part of the page listens to."""

CHANNEL, SIGNAL = "transients-channel", "transients-signal"
