"""SpikeLens: find, clean and review transients in EEG, intracranial EEG and MEG."""
