-- Every city within 100 km of Zurich. The table has units=km, so the radius is in km too.
.read sql/cities.sql

SELECT name, round(distance, 1) AS km
FROM cities(8.54, 47.37)
WHERE distance <= 100
ORDER BY distance;
