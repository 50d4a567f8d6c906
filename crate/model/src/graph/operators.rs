//! The functions that an expression can apply, and their values.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Exp,
    Log,
    Log10,
    Sqrt,
    Abs,
    Erf,
    Floor,
    Ceil,
    /// 1 at zero, else 0.
    Not,
    /// The identity. It keeps a linear expression a shared nonlinear node, as `linelim 0` asks.
    Defined,
}

impl Unary {
    /// The functions that models call by name.
    pub const NAMED: [(&str, Unary); 20] = [
        ("sin", Unary::Sin),
        ("cos", Unary::Cos),
        ("tan", Unary::Tan),
        ("asin", Unary::Asin),
        ("acos", Unary::Acos),
        ("atan", Unary::Atan),
        ("sinh", Unary::Sinh),
        ("cosh", Unary::Cosh),
        ("tanh", Unary::Tanh),
        ("asinh", Unary::Asinh),
        ("acosh", Unary::Acosh),
        ("atanh", Unary::Atanh),
        ("exp", Unary::Exp),
        ("log", Unary::Log),
        ("log10", Unary::Log10),
        ("sqrt", Unary::Sqrt),
        ("abs", Unary::Abs),
        ("erf", Unary::Erf),
        ("floor", Unary::Floor),
        ("ceil", Unary::Ceil),
    ];

    pub fn from_name(name: &str) -> Option<Unary> {
        Unary::NAMED.iter().find(|(known, _)| *known == name).map(|&(_, function)| function)
    }

    pub fn name(self) -> &'static str {
        let unnamed = if self == Unary::Not { "not" } else { "defined" };
        Unary::NAMED.iter().find(|(_, function)| *function == self).map_or(unnamed, |(name, _)| name)
    }

    #[inline]
    pub fn apply(self, x: f64) -> f64 {
        match self {
            Unary::Sin => x.sin(),
            Unary::Cos => x.cos(),
            Unary::Tan => x.tan(),
            Unary::Asin => x.asin(),
            Unary::Acos => x.acos(),
            Unary::Atan => x.atan(),
            Unary::Sinh => x.sinh(),
            Unary::Cosh => x.cosh(),
            Unary::Tanh => x.tanh(),
            Unary::Asinh => x.asinh(),
            Unary::Acosh => x.acosh(),
            Unary::Atanh => x.atanh(),
            Unary::Exp => x.exp(),
            Unary::Log => x.ln(),
            Unary::Log10 => x.log10(),
            Unary::Sqrt => x.sqrt(),
            Unary::Abs => x.abs(),
            Unary::Erf => libm::erf(x),
            Unary::Floor => x.floor(),
            Unary::Ceil => x.ceil(),
            Unary::Not => truth(x == 0.0, x, x),
            Unary::Defined => x,
        }
    }

    /// Whether the function is piecewise constant.
    pub fn is_step(self) -> bool {
        matches!(self, Unary::Floor | Unary::Ceil | Unary::Not)
    }
}

/// Comparisons and connectives give 1 or 0. `a > b` is written `b < a`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    Atan2,
    Less,
    LessEqual,
    Equal,
    NotEqual,
    And,
    Or,
}

impl Binary {
    pub fn symbol(self) -> &'static str {
        match self {
            Binary::Multiply => "*",
            Binary::Divide => "/",
            Binary::Power => "^",
            Binary::Min => "min",
            Binary::Max => "max",
            Binary::Atan2 => "atan2",
            Binary::Less => "<",
            Binary::LessEqual => "<=",
            Binary::Equal => "==",
            Binary::NotEqual => "!=",
            Binary::And => "&&",
            Binary::Or => "||",
        }
    }

    /// An undefined operand gives an undefined result, so that `min` or a comparison cannot hide a failed `log`.
    /// Only a connective that its left side decides ignores its right side.
    #[inline]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Binary::Multiply => a * b,
            Binary::Divide => a / b,
            Binary::Power => a.powf(b),
            Binary::Min | Binary::Max if a.is_nan() || b.is_nan() => f64::NAN,
            Binary::Min => a.min(b),
            Binary::Max => a.max(b),
            Binary::Atan2 => a.atan2(b),
            Binary::Less => truth(a < b, a, b),
            Binary::LessEqual => truth(a <= b, a, b),
            Binary::Equal => truth(a == b, a, b),
            Binary::NotEqual => truth(a != b, a, b),
            Binary::And if a == 0.0 => 0.0,
            Binary::Or if a.abs() > 0.0 => 1.0,
            Binary::And | Binary::Or => truth(b != 0.0, a, b),
        }
    }

    /// Whether the function is piecewise constant.
    pub fn is_step(self) -> bool {
        use Binary::*;
        matches!(self, Less | LessEqual | Equal | NotEqual | And | Or)
    }
}

#[inline]
fn truth(holds: bool, a: f64, b: f64) -> f64 {
    if a.is_nan() || b.is_nan() { f64::NAN } else { f64::from(u8::from(holds)) }
}

/// The value of [`Node::Select`](super::Node::Select).
#[inline]
pub(crate) fn select(condition: f64, then: f64, otherwise: f64) -> f64 {
    if condition == 0.0 {
        otherwise
    } else if condition.is_nan() {
        f64::NAN
    } else {
        then
    }
}
