"""The layers and figures of each topic."""
