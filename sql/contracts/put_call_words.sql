-- Put or call, from MEFF's letter or digit.
CREATE MACRO internal.put_call_words(code) AS
CASE WHEN code IN ('P', '0') THEN 'put' WHEN code IN ('C', '1') THEN 'call' END;
