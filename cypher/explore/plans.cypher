// Every plan so far, with the numbers that plan-changes takes.
// $study: study name
MATCH (:Study {name: $study})-[:PLANNED]->(plan:Plan)
RETURN plan.number AS number, plan.current AS current, plan.method AS method,
       plan.budget AS budget, plan.radius_after AS radius_after
ORDER BY number
