-- Which cities are worth a look as a base for visits to Mont-Saint-Michel, Chambord and Lascaux?
-- Any other is farther from all three than one of these is.
.read sql/cities.sql

SELECT name, round(s.distance) AS total_km
FROM mvd_skyline('cities', '[[-1.51, 48.64], [1.52, 47.62], [1.17, 45.05]]') s
JOIN cities USING (id) ORDER BY total_km;
