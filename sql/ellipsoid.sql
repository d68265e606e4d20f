-- Which large cities have another nearest neighbour on the true shape of the Earth than on a sphere?
.read sql/cities.sql

CREATE VIRTUAL TABLE surveyed USING mvd(lon, lat, +name TEXT, metric=wgs84, units=km);
INSERT INTO surveyed SELECT id, lon, lat, name FROM cities;

SELECT c.name, s.name AS on_sphere, round(s.distance, 2) AS km,
       e.name AS on_wgs84, round(e.distance, 2) AS km
FROM cities c, cities(c.lon, c.lat, 2) s, surveyed(c.lon, c.lat, 2) e
WHERE c.population > 300000 AND s.id != c.id AND e.id != c.id AND s.id != e.id
ORDER BY c.name;
