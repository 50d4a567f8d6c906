# Send gravel from pits to building sites at the least cost of haulage.

set PITS;
set SITES;
param supply {PITS};
param demand {SITES};
param km {PITS, SITES};
param rate := 0.4;   # for a tonne and a km, 0.1 to 1

var tonnes {PITS, SITES} >= 0;

minimize haulage:
  sum {p in PITS, s in SITES} rate * km[p,s] * tonnes[p,s];

subject to dig {p in PITS}: sum {s in SITES} tonnes[p,s] <= supply[p];
subject to build {s in SITES}: sum {p in PITS} tonnes[p,s] >= demand[s];
