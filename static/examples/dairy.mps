* A dairy turns milk into butter, cheese and yoghurt.
* MPS minimises, so profits are negative costs.
NAME          DAIRY
ROWS
 N  PROFIT
 L  MILK
 L  VATS
 L  COLD
COLUMNS
    BUTTER    PROFIT          -5.0   MILK            20.0
    BUTTER    VATS             0.5   COLD             1.0
    CHEESE    PROFIT          -4.0   MILK            10.0
    CHEESE    VATS             2.0   COLD             1.0
    YOGHURT   PROFIT          -0.8   MILK             1.0
    YOGHURT   VATS             0.2   COLD             1.0
RHS
    LIMIT     MILK          9000.0   VATS           900.0
    LIMIT     COLD          1500.0
ENDATA
