"""The product's version, and the version of the formats that it writes."""

VERSION = "0.3.0"
FORMAT = 3
