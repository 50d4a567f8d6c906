"""Solves one .nl file with the Ipopt or Bonmin that comes with CasADi, and writes the outcome as JSON.

usage: nonlinear-rival.py MODEL.nl ipopt|B-OA|B-BB SECONDS RESULT.json

`seconds` is the processor time of the solver's run alone, and `setup` that of building the derivatives before it.
"""

import json
import os
import sys
import time

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import casadi

path, method, seconds, result_path = sys.argv[1:]


def report(**outcome):
    with open(result_path, "w") as result:
        json.dump(outcome, result)


# This stands if CasADi refuses the file, or takes too long over it.
report(unread=True)
model = casadi.NlpBuilder()
model.import_nl(path)
problem = {"x": casadi.vertcat(*model.x), "f": model.f, "g": casadi.vertcat(*model.g)}
options = {"expand": True, "print_time": False, "show_eval_warnings": False, "calc_lam_p": False}
if method == "ipopt":
    options["ipopt"] = {"print_level": 0, "sb": "yes", "max_cpu_time": float(seconds)}
else:
    options["discrete"] = list(model.discrete)
    options["bonmin"] = {"algorithm": method, "time_limit": float(seconds), "bb_log_level": 0, "nlp_log_level": 0}
casadi.load_nlpsol("ipopt" if method == "ipopt" else "bonmin")
started = time.process_time()
solver = casadi.nlpsol("rival", "ipopt" if method == "ipopt" else "bonmin", problem, options)
setup = time.process_time() - started

report(finished=False)
started = time.process_time()
found = solver(x0=model.x_init, lbx=model.x_lb, ubx=model.x_ub, lbg=model.g_lb, ubg=model.g_ub)
spent = time.process_time() - started
statistics = solver.stats()
# CasADi minimises the negative of an objective that is to be maximised.
cost = float(found["f"])
report(finished=statistics["success"], cost=cost, seconds=spent, setup=setup, iterations=statistics.get("iter_count"))
