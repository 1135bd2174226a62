-- Each contract's trading in a session as it stood at the close, which is what the statistics saw.
CREATE VIEW build.trade_totals AS
SELECT * EXCLUDE (terms_date, has_trades) FROM build.reported WHERE has_trades;
