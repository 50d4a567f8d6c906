# Buy whole spare parts within a budget, so that the least output is lost.
# Each spare cuts the loss from its machine by the same factor.

param budget := 40;   # to spend, 5 to 100 by 1
set MACHINES;
param price {MACHINES};
param loss {MACHINES};
param effect {MACHINES};

var spares {MACHINES} integer >= 0, <= 8;

minimize lost: sum {m in MACHINES} loss[m] * exp(-effect[m] * spares[m]);
subject to spend: sum {m in MACHINES} price[m] * spares[m] <= budget;

data;
param: MACHINES: price  loss  effect :=
       press         7    90     0.9
       lathe         3    40     0.6
       kiln         11   150     1.2
       mixer         2    25     0.4;
