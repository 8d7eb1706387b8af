"""The window's dealings with files: opening, saving, adding data, exporting and recovering."""
