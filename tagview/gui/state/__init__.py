"""What the window's parts share: the open study, what is on show, and the work in hand."""
