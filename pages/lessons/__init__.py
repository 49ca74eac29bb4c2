"""Learn: short lessons on simulated signals, and a quiz."""
