"""The data that ships with tagview. CREDITS.md says where each file comes from."""

from pathlib import Path

FOLDER = Path(__file__).parent
LAND = FOLDER / "land-10m.npz"
LAKES = FOLDER / "lakes-10m.npz"
RELIEF = FOLDER / "etopo5.npz"
RELIEF_LAND = FOLDER / "land-5min.npz"
DEPTH = FOLDER / "depth-10min.npz"
TEMPERATURE = FOLDER / "temperature-2deg.npz"
COUNTRIES = FOLDER / "countries-50m.npz"
PLACES = FOLDER / "places.csv"
SEA_PICTURE = FOLDER / "earth-sea.jpg"
LAND_PICTURE = FOLDER / "earth-land.jpg"
EXAMPLES = FOLDER / "examples"
ICON = FOLDER / "icon.png"
FONTS = FOLDER / "fonts"
TICK = FOLDER / "tick.png"
