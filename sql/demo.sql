-- Questions about the world's cities. Run it with: ./run demo
.read sql/cities.sql
.mode box

.print "Which cities are nearest the Eiffel Tower?"
.print "  SELECT name, distance FROM cities(2.2945, 48.8584, 5)"
SELECT name, country, round(distance, 1) AS km FROM cities(2.2945, 48.8584, 5);

.print "\nWhich cities of five million people are nearest Reykjavik?"
SELECT name, country, population, round(distance, 1) AS km
FROM cities(-21.9, 64.14)
WHERE population >= 5000000
ORDER BY distance LIMIT 3;

.print "\nWhich are nearest Samoa? They lie across the date line."
SELECT name, country, round(distance, 1) AS km FROM cities(-171.76, -13.83, 3);

.print "\nAnd the North Pole?"
SELECT name, country, round(distance, 1) AS km FROM cities(0, 90, 3);

.print "\nHow many people live in cities within 100 km of Brussels?"
SELECT count(*) AS cities, sum(population) AS people FROM cities(4.35, 50.85)
WHERE distance <= 100;

.print "\nWhich cities are farthest from any other?"
SELECT a.name, a.country, b.name AS nearest, round(n.distance, 1) AS km
FROM cities a, knn('cities', a.lon, a.lat, 2) n JOIN cities b ON b.id = n.id
WHERE n.rank = 2
ORDER BY n.distance DESC LIMIT 3;

.print "\nWhich cities surround Valladolid? Their Voronoi cells touch its own."
SELECT b.name, round(n.distance, 1) AS km
FROM cities a, mvd_neighbors('cities', a.id) n JOIN cities b ON b.id = n.id
WHERE a.name = 'Valladolid' AND a.country = 'ES'
ORDER BY n.distance;

.print "\nWhich cities are the nearest one for the most of the Earth?"
SELECT name, country, round(volume / 1e12, 1) AS "million km2"
FROM mvd_cells('cities') JOIN cities USING (id)
ORDER BY volume DESC LIMIT 3;
