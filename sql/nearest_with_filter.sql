-- The three Italian cities nearest Munich. Give no k, which would apply before the filter: rows
-- then come nearest first until LIMIT has enough.
.read sql/cities.sql

SELECT name, round(distance, 1) AS km
FROM cities(11.58, 48.14)
WHERE country = 'IT'
ORDER BY distance LIMIT 3;
