// One person's contacts, inferred and known.
// $study: study name
// $person: their id
MATCH (:Person {study: $study, id: $person})-[link:INFERRED_CONTACT|KNOWN_CONTACT]-(other:Person)
WITH other, max(link.probability) AS probability, max(link.exposed) AS exposed,
     max(link.infected) AS infected, 'KNOWN_CONTACT' IN collect(type(link)) AS known
RETURN other.id AS contact, probability, exposed, infected, known
ORDER BY coalesce(probability, 0) DESC, contact
