//! `round` and `trunc` to a number of decimal places, which may be negative.
//!
//! AMPL works on the number's decimal digits, so `trunc(0.29, 2)` is 0.29. MathProg multiplies by a power of ten, and
//! 0.29 * 100 is just below 29.

/// No double has a digit further than this from its decimal point.
const FURTHEST_PLACE: f64 = 1100.0;

/// The fewest digits that give `number` back, and how many of them are kept at `places`.
fn digits_kept(number: f64, places: f64) -> (String, i32) {
    let text = format!("{:e}", number.abs());
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let kept = exponent.parse().unwrap_or(0) + 1 + places.clamp(-FURTHEST_PLACE, FURTHEST_PLACE) as i32;
    (mantissa.replace('.', ""), kept)
}

/// `digits` units of the last place, with the sign of `number`.
fn in_units(digits: &str, places: f64, number: f64) -> f64 {
    format!("0{digits}e{}", -(places as i32).max(-i32::MAX)).parse().map_or(number, |size: f64| size.copysign(number))
}

/// An exact tie goes to the even digit.
pub fn round_digits(number: f64, places: f64) -> f64 {
    let (digits, kept) = digits_kept(number, places);
    match kept {
        _ if !number.is_finite() || kept >= digits.len() as i32 => number,
        1.. => format!("{number:.*e}", kept as usize - 1).parse().unwrap_or(number),
        0 if number.abs() > in_units("5", places + 1.0, 1.0) => in_units("1", places, number),
        _ => 0.0,
    }
}

pub fn truncate_digits(number: f64, places: f64) -> f64 {
    let (digits, kept) = digits_kept(number, places);
    if !number.is_finite() || kept >= digits.len() as i32 {
        return number;
    }
    in_units(&digits[..kept.max(0) as usize], places, number)
}

/// MathProg's way, where `to_integer` rounds or truncates.
pub fn by_scaling(number: f64, places: f64, to_integer: fn(f64) -> f64) -> f64 {
    /// It leaves a number as it is when more places are asked for.
    const MOST_PLACES: f64 = 17.0;
    let scale = 10f64.powf(places);
    match to_integer(number * scale) {
        scaled if places > MOST_PLACES || !scaled.is_finite() => number,
        0.0 => 0.0,
        scaled => scaled / scale,
    }
}
