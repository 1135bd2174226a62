-- The subgroups of annex table 20, each with its name there and its underlying in annex table 21.
-- MEFF publishes the two tables apart, so they are paired here by their names.
CREATE TABLE build.known_subgroups AS
WITH pairs (segment, underlyings) AS (
    SELECT 'M3', MAP {
        '02': 'B10', '19': 'FIEC', '20': 'FIEM', '21': 'FIE', '23': 'BBVA', '25': 'ELE',
        '27': 'IBE', '30': 'REP', '31': 'TEF', '33': 'ACX', '35': 'BKT', '37': 'NTGY', '38': 'IDR',
        '41': 'AMS', '43': 'ITX', '45': 'ACS', '46': 'SAB', '48': 'ANA', '50': 'SCYR', '51': 'FCC',
        '52': 'ENG', '53': 'REE', '54': 'SGRE', '56': 'TLS', '57': 'MAP', '58': 'A3M', '66': 'COL',
        '68': 'GRF', '72': 'MTS', '73': 'TRE', '74': 'OHLA', '75': 'FER', '76': 'EBRO', '78': 'IAG',
        '80': 'CABK', '82': 'DIA', '85': 'VIS', '87': 'AENA', '88': 'MRL', '89': 'CLNX',
        '90': 'MEL', '91': 'CIE', '92': 'ENC', '94': 'ALM', '95': 'PHM', '96': 'SLR', '97': 'CAD',
        '98': 'FDR', '99': 'IBH', 'A1': 'BLD', 'A2': 'LDA', 'D1': 'TEFD', 'D2': 'SAND',
        'D3': 'BBVD', 'D4': 'REPD', 'D5': 'IBED', 'D6': 'ITXD', 'D7': 'CABD', 'D8': 'GASD',
        'E1': 'TEFDD', 'E2': 'SANDD', 'E3': 'BBVDD', 'E4': 'REPDD', 'E5': 'IBEDD', 'E6': 'ITXDD',
        'E7': 'CABDD', 'E8': 'GASDD', 'S1': 'IBB', 'S2': 'IBU'
    }
    UNION ALL SELECT 'M7', MAP {
        '01': 'MIBFTB', '02': 'MIBSWB', '03': 'MIBFTBM', '04': 'MIBSWBM', '05': 'EOLSWB',
        '11': 'MIBFTP', '12': 'MIBSWP', '13': 'MIBFTPm', '14': 'MIBSWPM'
    }
    UNION ALL SELECT 'MD', MAP {
        'F0': 'sEURAUD', 'F1': 'sEURCHF', 'F2': 'sEURGBP', 'F3': 'sEURJPY', 'F4': 'sEURUSD',
        'F5': 'sGBPCHF', 'F6': 'sGBPUSD', 'F7': 'sUSDBRL', 'F8': 'sUSDCAD', 'F9': 'sUSDCHF',
        'G0': 'sUSDJPY', 'G1': 'sUSDMXN', 'G2': 'sAUDJPY', 'G3': 'sAUDUSD', 'G4': 'sNZDUSD',
        'G5': 'sEURMXN', 'G6': 'sEURBRL'
    }
)
SELECT
    *,
    CASE segment
        WHEN 'M3' THEN internal.subgroup_m3_words(subgroup_code)
        WHEN 'M7' THEN internal.subgroup_m7_words(subgroup_code)
        ELSE internal.subgroup_md_words(subgroup_code)
    END AS subgroup_name
FROM (
    SELECT
        segment,
        unnest(map_keys(underlyings)) AS subgroup_code,
        unnest(map_values(underlyings)) AS underlying
    FROM pairs
);
