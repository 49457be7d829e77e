// Every round, with how many tests it holds.
MATCH (round:Round {study: $study}) WHERE round.tick IS NOT NULL
RETURN round.episode AS episode, round.at AS at
