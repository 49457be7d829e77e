// The share of tests that were positive, by a group such as a ward or a pen.
// $study: study name
// $attribute: the attribute that names the group (default "community")
MATCH (person:Person {study: $study})
WITH person[$attribute] AS group, count(*) AS people,
     sum(COUNT { (person)-[:POSITIVE_AT]->() }) AS positive,
     sum(COUNT { (person)-[:POSITIVE_AT|NEGATIVE_AT]->() }) AS tests
WHERE tests > 0
RETURN group, people, tests, positive, toFloat(positive) / tests AS prevalence
ORDER BY prevalence DESC, group
