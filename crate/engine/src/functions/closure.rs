//! External functions written in Rust.

use minnow_model::external::{Body, Signature};
use std::rc::Rc;

type Value = dyn Fn(&[&[f64]], &mut [f64]) -> Result<(), String>;
type Derivative = dyn Fn(&[&[f64]], &mut [f64], &mut [Option<&mut [f64]>]) -> Result<(), String>;

/// The body of an external function. Each argument is a slice, of one number for a scalar.
///
/// ```
/// use minnow_opt::{Function, QuietHost, Request, solve};
///
/// let model = "DECL {{ XVAR {x}; EXTERNAL bowl[PARA, XVAR]; }} MODEL {{ MIN: bowl[3, x]; }}";
/// let bowl = Function::new(|arguments, results| {
///     results[0] = (arguments[1][0] - arguments[0][0]).powi(2);
///     Ok(())
/// });
/// let report = solve(&Request::new("bowl.dat", model).with_function("bowl", bowl), &QuietHost::default());
/// assert!((report.value("x").unwrap() - 3.0).abs() < 1e-6);
/// ```
#[derive(Clone)]
pub struct Function {
    value: Rc<Value>,
    derivative: Option<Rc<Derivative>>,
}

impl Function {
    /// `value` gets the arguments and fills the results.
    pub fn new(value: impl Fn(&[&[f64]], &mut [f64]) -> Result<(), String> + 'static) -> Self {
        Function { value: Rc::new(value), derivative: None }
    }

    /// `derivative` fills the results too, and the partial derivatives by each argument, result index first. Those of
    /// a parameter argument are `None`.
    pub fn with_derivative(
        self,
        derivative: impl Fn(&[&[f64]], &mut [f64], &mut [Option<&mut [f64]>]) -> Result<(), String> + 'static,
    ) -> Self {
        Function { derivative: Some(Rc::new(derivative)), ..self }
    }

    pub(crate) fn bind(&self, signature: &Signature) -> Rc<dyn Body> {
        Rc::new(Bound(self.clone(), signature.clone()))
    }
}

impl std::fmt::Debug for Function {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Function").finish_non_exhaustive()
    }
}

struct Bound(Function, Signature);

impl Body for Bound {
    fn has_derivative(&self) -> bool {
        self.0.derivative.is_some()
    }

    fn call(&self, mut numbers: &[f64], results: &mut [f64], partials: Option<&mut [f64]>) -> Result<(), String> {
        let Bound(function, signature) = self;
        let arguments: Vec<&[f64]> =
            signature.arguments.iter().filter_map(|argument| numbers.split_off(..argument.size)).collect();
        let (Some(derivative), Some(mut partials)) = (&function.derivative, partials) else {
            return (function.value)(&arguments, results);
        };
        let block = |argument: &minnow_model::external::Argument| {
            argument.is_variable.then(|| partials.split_off_mut(..argument.size * signature.result_count)).flatten()
        };
        derivative(&arguments, results, &mut signature.arguments.iter().map(block).collect::<Vec<_>>())
    }
}
