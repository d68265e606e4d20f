-- Pages of results. Each page starts after the last distance and id of the one before, so unlike
-- OFFSET it neither repeats nor skips a row when others come and go in between.
.read sql/cities.sql

CREATE TEMP TABLE page AS
SELECT id, name, distance FROM cities(-9.14, 38.72) ORDER BY distance, id LIMIT 3;
SELECT name AS "page 1", round(distance, 1) AS km FROM page ORDER BY distance, id;

SELECT name AS "page 2", round(distance, 1) AS km
FROM cities(-9.14, 38.72)
WHERE (distance, id) > (SELECT distance, id FROM page ORDER BY distance DESC, id DESC LIMIT 1)
ORDER BY distance, id LIMIT 3;
