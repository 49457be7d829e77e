// Whether nodes that l2v did not write already use this name.
RETURN EXISTS { MATCH (:Study {name: $study}) }
    OR EXISTS { MATCH (:Person {study: $study}) }
    OR EXISTS { MATCH (:Round {study: $study}) } AS taken
