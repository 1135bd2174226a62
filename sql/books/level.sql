-- One level of a book. A side of size zero is empty.
CREATE MACRO internal.level(n, b, b_size, b_orders, a, a_size, a_orders) AS {
    'level': n,
    'bid': CASE WHEN b_size IS DISTINCT FROM 0 THEN b END,
    'bid_size': nullif(b_size, 0),
    'bid_orders': nullif(b_orders, 0),
    'ask': CASE WHEN a_size IS DISTINCT FROM 0 THEN a END,
    'ask_size': nullif(a_size, 0),
    'ask_orders': nullif(a_orders, 0)
};
