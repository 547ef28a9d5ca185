"""The dialogs for bringing files in and out."""
