"""The cinema look: a map that fills its frame with the Earth, on which the fish swim."""
