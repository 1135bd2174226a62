-- The value at x of the line through (x0, y0) and (x1, y1). At x0 the second point is not needed.
CREATE MACRO internal.interpolate(x, x0, y0, x1, y1) AS
CASE WHEN x = x0 THEN y0 ELSE y0 + (y1 - y0) * (x - x0) / (x1 - x0) END;
