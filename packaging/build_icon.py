"""Redraw the icon, a plume of tags drifting from its release, and the tick of a check box.

python packaging/build_icon.py
"""

import numpy as np
from PIL import Image, ImageDraw

import tagview_resources
from tagview.views.qt import application

SIDE, SAVED_SIDE = 1024, 256

if __name__ == "__main__":
    application()
    from tagview.views.paint.theme import palette

    y, x = np.mgrid[:SIDE, :SIDE] / SIDE
    density = np.zeros((SIDE, SIDE))
    for age in np.linspace(0, 1, 60):
        variance = 0.002 + 0.016 * age**1.5
        apart = (x - 0.27 - 0.5 * age**1.4) ** 2 + (y - 0.72 + 0.62 * age - 0.2 * age**2) ** 2
        density += np.exp(-apart / (2 * variance)) / variance**0.8
    share = np.clip(1 + np.log10(density / density.max() + 1e-9) / 1.5, 0, 1)
    image = Image.fromarray(palette("inferno", True, False)[(share * 255).astype(int)])
    ImageDraw.Draw(image).ellipse((150, 595, 420, 865), outline="#5ff2ff", width=44)
    mask = Image.new("L", image.size)
    ImageDraw.Draw(mask).rounded_rectangle((40, 40, SIDE - 40, SIDE - 40), 200, fill=255)
    image.putalpha(mask)
    image.resize((SAVED_SIDE, SAVED_SIDE), Image.Resampling.LANCZOS).save(tagview_resources.ICON, optimize=True)

    tick = Image.new("RGBA", (SAVED_SIDE, SAVED_SIDE), (255, 255, 255, 0))
    ImageDraw.Draw(tick).line([(48, 132), (106, 190), (208, 66)], fill="white", width=36, joint="curve")
    tick.resize((52, 52), Image.Resampling.LANCZOS).save(tagview_resources.TICK, optimize=True)
