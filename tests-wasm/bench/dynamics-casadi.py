"""The rival of dynamics.mjs: solves van-der-pol or batch-reactor by single shooting with CVODES and Ipopt, in CasADi."""

import json
import sys
import time

import casadi

# Minnow's default ITOL and OTOL.
INTEGRATION_TOLERANCE = 1e-10
OPTIMALITY_TOLERANCE = 1e-8
REPEATS = 3


def control(name):
    u = casadi.SX.sym("u")
    if name == "van-der-pol":
        z = casadi.SX.sym("z", 3)
        rates = [(1 - z[1] ** 2) * z[0] - z[1] + u, z[0], z[0] ** 2 + z[1] ** 2 + u**2]
        state, pieces, length, sign, limits = [0, 1, 0], 20, 0.25, 1, dict(x0=0, lbx=-0.3, ubx=1)
    else:
        z = casadi.SX.sym("z", 2)
        made = 4000 * casadi.exp(-2500 / u) * z[0] ** 2
        rates = [-made, made - 620000 * casadi.exp(-5000 / u) * z[1]]
        state, pieces, length, sign, limits = [1, 0], 10, 0.1, -1, dict(x0=340, lbx=298, ubx=398)
    tolerances = {"reltol": INTEGRATION_TOLERANCE, "abstol": INTEGRATION_TOLERANCE}
    step = casadi.integrator("step", "cvodes", {"x": z, "p": u, "ode": casadi.vertcat(*rates)}, 0, length, tolerances)
    controls = casadi.MX.sym("controls", pieces)
    for piece in range(pieces):
        state = step(x0=state, p=controls[piece])["xf"]

    runs = []
    for hessian in ["exact", "limited-memory"]:
        ipopt = {"tol": OPTIMALITY_TOLERANCE, "hessian_approximation": hessian, "print_level": 0, "sb": "yes"}
        program = {"x": controls, "f": sign * state[-1]}
        solver = casadi.nlpsol("solver", "ipopt", program, {"ipopt": ipopt, "print_time": False})
        for _ in range(REPEATS):
            started, used = time.perf_counter(), time.process_time()
            objective = sign * float(solver(**limits)["f"])
            seconds = min(time.perf_counter() - started, time.process_time() - used)
            if solver.stats()["success"]:
                runs.append({"seconds": seconds, "objective": objective, "hessian": hessian})
    return min(runs, key=lambda run: run["seconds"])


print(json.dumps(control(sys.argv[1])))
