g3 1 1 0	# the point of the half-plane x + 2 y <= 2 that is nearest to (3, 2)
 2 1 1 0 0	# variables, constraints, objectives, ranges, equations
 0 1	# nonlinear constraints, objectives
 0 0	# network constraints
 0 2 0	# nonlinear variables in constraints, objectives, both
 0 0 0 1	# network variables, functions, arithmetic, flags
 0 0 0 0 0	# discrete variables
 2 2	# nonzeros in the Jacobian, the gradient
 0 0	# longest names
 0 0 0 0 0	# common expressions
C0
n0
O0 0
o0	# +
o5	# ^
o0	# +
v0
n-3
n2
o5	# ^
o0	# +
v1
n-2
n2
r
1 2
b
3
3
k1
1
J0 2
0 1
1 2
G0 2
0 0
1 0
