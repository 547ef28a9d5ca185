"""Files that ship with the program: icons, samples, profiles, designs and templates."""

from pathlib import Path


def resource(*parts: str) -> Path:
    """Where a shipped file or folder lies, in a checkout and in an installed wheel alike."""
    return Path(__file__).parent.joinpath(*parts)
