"""pyqtgraph scenes that draw figures, for both the window and the movies.

Call `qt.application` before importing any other module here.
"""
