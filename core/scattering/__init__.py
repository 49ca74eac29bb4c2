"""The scattering representation of transients, after Balestriero and Aazhang."""
