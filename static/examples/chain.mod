# A chain hangs between two hooks so that its weight lies as low as it can.

param n := 20;
param span := 6;   # between the hooks, 1 to 9.5
param rise := 1;   # of the right hook, -3 to 3
param link := 10 / n;

var height {0..n} := 0;
var across {i in 0..n} := span * i / n;

minimize energy: sum {i in 1..n} link * (height[i-1] + height[i]) / 2;

subject to length {i in 1..n}:
  (across[i] - across[i-1])^2 + (height[i] - height[i-1])^2 <= link^2;
subject to left_across: across[0] = 0;
subject to left_height: height[0] = 0;
subject to right_across: across[n] = span;
subject to right_height: height[n] = rise;
