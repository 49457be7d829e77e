// The share of tests that were positive, by round.
// $study: study name
MATCH (round:Round {study: $study})
WITH round, COUNT { (round)<-[:POSITIVE_AT]-() } AS positive,
     COUNT { (round)<-[:POSITIVE_AT|NEGATIVE_AT]-() } AS tested
WHERE tested > 0
RETURN round.episode AS episode, round.at AS at, tested, positive,
       toFloat(positive) / tested AS prevalence
ORDER BY at, episode
