"""How colours look to readers with protanopia or deuteranopia, and in grey."""

import numpy as np

LUMINANCE = np.array([0.2126, 0.7152, 0.0722])
# On linear red, green and blue. The two dichromats are Machado, Oliveira and Fernandes's (2009), at full severity.
SIGHTS = {
    "usual": np.eye(3),
    "protanopia": np.array(
        [[0.152286, 1.052583, -0.204868], [0.114503, 0.786281, 0.099216], [-0.003882, -0.048116, 1.051998]]
    ),
    "deuteranopia": np.array(
        [[0.367322, 0.860646, -0.227968], [0.280085, 0.672501, 0.047413], [-0.011820, 0.042940, 0.968881]]
    ),
    "grey": np.tile(LUMINANCE, (3, 1)),
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], LUMINANCE, [0.0193, 0.1192, 0.9505]])


def seen(colours, sight):
    """From [..., red or green or blue] in sRGB, up to 255, to CIELAB, in which a step of about 2 can just be seen."""
    share = np.asarray(colours) / 255
    linear = np.where(share <= 0.04045, share / 12.92, ((share + 0.055) / 1.055) ** 2.4)
    xyz = (linear @ SIGHTS[sight].T).clip(0, 1) @ TO_XYZ.T / TO_XYZ.sum(axis=1)
    x, y, z = np.moveaxis(np.where(xyz > (6 / 29) ** 3, np.cbrt(xyz), xyz * (29 / 6) ** 2 / 3 + 4 / 29), -1, 0)
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=-1)


def apart(first, second, sight):
    return np.linalg.norm(seen(first, sight) - seen(second, sight), axis=-1)
