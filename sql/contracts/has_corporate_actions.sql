-- Energy has none. Its price is for each MWh, whatever a file says of the hours in a lot.
CREATE MACRO internal.has_corporate_actions(segment) AS segment <> 'M7';
