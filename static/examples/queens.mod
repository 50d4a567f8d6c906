# Put as many queens on a board as can stand without attacking one another.
# To see the board, choose the grid view under Variables.

param n := 8;   # squares a side, 4 to 12 by 1
set LINES := 1..n;

var queen {LINES, LINES} binary;

maximize queens: sum {r in LINES, c in LINES} queen[r,c];

subject to rank {r in LINES}: sum {c in LINES} queen[r,c] <= 1;
subject to file {c in LINES}: sum {r in LINES} queen[r,c] <= 1;
subject to rising {k in 3..2*n-1}:
  sum {r in LINES, c in LINES: r + c = k} queen[r,c] <= 1;
subject to falling {k in 2-n..n-2}:
  sum {r in LINES, c in LINES: r - c = k} queen[r,c] <= 1;
