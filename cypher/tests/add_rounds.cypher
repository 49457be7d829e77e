// $rounds: maps of episode, tick and at, none of which exists yet
UNWIND $rounds AS row
CREATE (:Round {study: $study, episode: row.episode, tick: row.tick, at: row.at})
