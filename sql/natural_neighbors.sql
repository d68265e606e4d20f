-- If each city serves the land that is nearest to it, whose land would a new one at Uluru take?
-- The same weights interpolate any measurement: the sum of weight times value.
.read sql/cities.sql

SELECT name, round(100 * weight, 1) AS percent, round(n.distance) AS km
FROM mvd_natural_neighbors('cities', 131.04, -25.34) n JOIN cities USING (id)
ORDER BY weight DESC;
