-- All the rows that tie for nearest. A search with k = 1 gives only the first of them, so use its
-- distance as the radius of a second search.
CREATE VIRTUAL TABLE lockers USING mvd(x, y, +name TEXT, +free INTEGER);
INSERT INTO lockers(x, y, name, free) VALUES
  (3, 4, 'Mill Street', 0), (-5, 0, 'Market', 0), (0, -5, 'Harbour', 0),
  (6, 8, 'Station', 2), (-8, 6, 'Library', 1), (12, 5, 'School', 4);
.mode column
.headers on

SELECT name, distance FROM lockers(0, 0)
WHERE distance <= (SELECT distance FROM lockers(0, 0, 1))
ORDER BY distance, name;

-- With a filter, both searches need it, and LIMIT takes the place of k.
SELECT name AS "with room", distance FROM lockers(0, 0)
WHERE free > 0
  AND distance <= (SELECT distance FROM lockers(0, 0) WHERE free > 0 ORDER BY distance LIMIT 1)
ORDER BY distance, name;
