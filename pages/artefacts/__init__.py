"""Components: a tensor decomposition or ICA, whose artefacts are removed by ticking them."""
