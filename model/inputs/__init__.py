"""A case as the model needs it: rivers, reservoirs, fuels, limits, entry dates, Markov chains and sampling."""
