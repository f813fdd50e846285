"""What a result layer remembers of its run. Projects store these names, so they stay as they are."""

HEADING = "gas_resilience/heading"  # for legends; the core's styles set it
RUN = "gas_resilience/run"  # shared by the layers of one run, and by their group
RECORD = "gas_resilience/record"  # JSON: the algorithm, its parameters, the findings and the credit
DEPTH = "gas_resilience/depth"

# Not a declared parameter: with the `study` of a record, an algorithm runs on that run's network and demand.
STUDY = "_STUDY"
