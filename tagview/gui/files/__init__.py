"""The window's dealings with files: opening, saving, adding data and recovering."""
