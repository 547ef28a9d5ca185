"""The Characterize tab: the recommended Rs, every method beside it, and how each number arises."""
