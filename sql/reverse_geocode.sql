-- Names the nearest city to each position.
.read sql/cities.sql

CREATE TABLE photos(file TEXT, lon REAL, lat REAL);
INSERT INTO photos VALUES
  ('everest.jpg', 86.925, 27.988), ('machu.jpg', -72.545, -13.163), ('uluru.jpg', 131.036, -25.345);

SELECT p.file, c.name, c.country, round(c.distance, 1) AS km
FROM photos p, cities(p.lon, p.lat, 1) c
ORDER BY p.file;
