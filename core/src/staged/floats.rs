//! What the arithmetic instructions do with floats. `None` takes the detour.

use crate::Value;

/// A float and an integer, in either order, as two floats.
#[inline(always)]
pub(super) fn mixed(a: Value<'_>, b: Value<'_>) -> Option<(f64, f64)> {
    match (a, b) {
        (Value::Float(a), Value::Int(b)) => Some((a.get(), b as f64)),
        (Value::Int(a), Value::Float(b)) => Some((a as f64, b.get())),
        _ => None,
    }
}

#[inline(always)]
pub(super) fn add(a: f64, b: f64) -> Option<f64> {
    Some(a + b)
}

#[inline(always)]
pub(super) fn subtract(a: f64, b: f64) -> Option<f64> {
    Some(a - b)
}

#[inline(always)]
pub(super) fn multiply(a: f64, b: f64) -> Option<f64> {
    Some(a * b)
}

#[inline(always)]
pub(super) fn divide(a: f64, b: f64) -> Option<f64> {
    (b != 0.0).then(|| a / b)
}
