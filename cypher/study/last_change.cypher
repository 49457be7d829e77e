// Waits for any write still under way, then says which write came last.
MATCH (study:Study {name: $study}) WHERE study.schema_version IS NOT NULL
SET study.locking = true
REMOVE study.locking
RETURN study.last_change AS last_change
