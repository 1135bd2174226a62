-- The prices that answer each request for quote, in the same form as meffgate.book.
--
-- rfq_id: The request, as in meffgate.rfqs.
-- As in meffgate.book: all
CREATE VIEW meffgate.rfq_book AS
SELECT * EXCLUDE (is_rfq)
FROM internal.feed_books
WHERE is_rfq;
