// Every study of l2v's in this database.
MATCH (study:Study) WHERE study.schema_version IS NOT NULL AND study.last_change IS NOT NULL
RETURN study.name AS name, study.schema_version AS schema_version, study.unfinished AS unfinished
ORDER BY name
