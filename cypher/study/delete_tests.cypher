// Deletes up to $limit tests.
MATCH (round:Round {study: $study}) WHERE round.tick IS NOT NULL
MATCH (round)<-[test:POSITIVE_AT|NEGATIVE_AT]-()
WITH test LIMIT $limit
DELETE test
RETURN count(*) AS deleted
