"""How studies are named. The window needs this before it needs any reader."""

EXAMPLE = "example:"
EXAMPLES = ("skipjack", "hawaii", "albacore")
STUDY_SUFFIX = ".toml"
