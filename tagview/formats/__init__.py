"""From files to plain values and back: `tagest`, `tables`, `gridded` and `overlays`, and what they share."""
