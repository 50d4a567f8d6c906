import { lastingEngine } from "../worker/engine.js";
import { engineModule } from "./modules.js";

export interface OptexProblem {
  /** As in the option `OPTEX`: "MAXIMIZE METHOD LEMKE OUT-STEP-LIM 0.5". */
  settings?: string;
  /** The variables' bounds, which may be infinite. */
  lower: ArrayLike<number>;
  upper: ArrayLike<number>;
  /** The constraints' bounds. */
  rowLower?: ArrayLike<number>;
  rowUpper?: ArrayLike<number>;
}

/** The functions at `x`. A number that is not finite reports a failed evaluation, which shortens the last step. */
export interface OptexEvaluation {
  x: ArrayLike<number>;
  objective: number;
  gradient: ArrayLike<number>;
  rows?: ArrayLike<number>;
  /** The gradient of each row. */
  jacobian?: ArrayLike<number>[];
}

export interface OptexStep {
  /** The point to evaluate next. */
  x: number[];
  /** `CALCUL-DX`: the move to `x` from the point that was given. */
  dx: number[];
  /** `COST-EXTRAP`: the objective at `x` by the linear model. */
  extrapolatedCost: number;
  /** `OUT-CONV-TST`: the constraints hold, and the steps have become small. */
  converged: boolean;
  /** False if the given point was too poor, and the radius has shrunk. */
  accepted: boolean;
  radius: number;
  /** Estimates of the objective's derivatives by the rows' bounds. */
  rowDuals: number[];
  /** What `WARNING-ONLY` let pass. */
  warning: string | null;
}

export interface Optex {
  /** Judges the last step by its result, and computes the next. Throws if there is none. */
  step(evaluation: OptexEvaluation): OptexStep;
}

/** The Optex method for a caller who evaluates the functions and owns the loop. It runs in the calling thread. */
export async function createOptex({
  settings = "",
  lower,
  upper,
  rowLower = [],
  rowUpper = [],
}: OptexProblem): Promise<Optex> {
  const list = (numbers: ArrayLike<number>) => Float64Array.from(numbers);
  const engine = await lastingEngine(await engineModule());
  const optex = new engine.Optex(String(settings), list(lower), list(upper), list(rowLower), list(rowUpper));
  return {
    step({ x, objective, gradient, rows = [], jacobian = [] }) {
      if (jacobian.some((row) => row.length !== lower.length)) {
        throw new TypeError(`each row of \`jacobian\` must have ${lower.length} entries`);
      }
      return optex.step(
        list(x),
        objective,
        list(gradient),
        list(rows),
        list(jacobian.flatMap((row) => Array.from(row))),
      );
    },
  };
}
