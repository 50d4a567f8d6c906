\ The cheapest daily feed for a horse, in kg of each fodder.

Minimize
  cost: 0.18 hay + 0.42 oats + 0.75 pellets
Subject To
  energy:  8 hay + 12 oats + 13 pellets >= 95
  protein: 60 hay + 110 oats + 220 pellets >= 900
  bulk:    hay + oats + pellets <= 10.5
Bounds
  hay >= 6
  pellets <= 2
End
