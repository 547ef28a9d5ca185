"""The physics: pure functions on numpy and scipy, with no Qt and no input or output."""
