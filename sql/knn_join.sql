-- The two nearest cities to each row of another table.
.read sql/cities.sql

CREATE TABLE volcanoes(name TEXT, lon REAL, lat REAL);
INSERT INTO volcanoes VALUES ('Etna', 14.999, 37.751), ('Rainier', -121.76, 46.853);

SELECT v.name AS volcano, n.rank, c.name AS city, round(n.distance, 1) AS km
FROM volcanoes v, knn('cities', v.lon, v.lat, 2) n JOIN cities c ON c.id = n.id
ORDER BY v.name, n.rank;
