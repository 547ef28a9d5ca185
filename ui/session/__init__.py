"""The session tree and the dialogs that edit and compare its records."""
