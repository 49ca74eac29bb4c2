"""Figures and controls that pages share: plain data in, figure or layout out."""
