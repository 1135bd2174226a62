-- Power has none. Its multiplier is the hours left to deliver, and its price is for each MWh.
CREATE MACRO internal.has_corporate_actions(segment) AS segment <> 'M7';
