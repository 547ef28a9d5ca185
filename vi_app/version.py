"""The program's version, which the package metadata and every session take from here."""

VERSION = "0.1.0"
