"""The values of the fields "state" and "action" in the results of an isolation."""

# The states of a pipe or a customer.
BROKEN = "broken"
ISOLATED = "isolated"  # between the valves that are closed
CUT_OFF = "cut off"  # beyond them, with no other way to a source
SHORT = "short"
SUPPLIED = "supplied"
NO_SOURCE = "no source"  # even with no break
# What is to be done with a valve.
CLOSE_FIRST = "close first"  # gas stands behind it
CLOSE = "close"
STUCK = "stuck"
SHUT = "is closed"
