"""The driprig firmware."""

VERSION = "0.2.0"
