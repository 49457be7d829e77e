// $people: ids, none of which exists yet
UNWIND $people AS id
CREATE (:Person {study: $study, id: id})
