"""Each job beside its peer, in one run and taking turns."""
