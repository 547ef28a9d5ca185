"""Wires the Characterize tab to the shared analysis, the studies and the bench."""

from vi_app.window.characterize.presenter import CharacterizePresenter

__all__ = ["CharacterizePresenter"]
