-- The levels of one side of a MEFFGate book that have a size, best first.
CREATE MACRO internal.filled_levels(side) AS
list_filter(
    list_select(side, list_grade_up(list_transform(side, lambda entry: entry.level))),
    lambda entry: entry.size IS DISTINCT FROM 0
);
