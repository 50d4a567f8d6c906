//! Minnow's charts, drawn by plotters. The page describes a [`Figure`] and gets back where each panel lies.

mod axis;
#[cfg(feature = "browser")]
mod browser;
#[cfg(feature = "browser")]
mod canvas;
mod draw;
mod figure;
mod geometry;
mod landscape;

pub use figure::*;

use plotters::prelude::{IntoDrawingArea, SVGBackend};

/// The figure as an SVG document, and the frames of its panels.
pub fn svg(figure: &Figure) -> Result<(String, Vec<Frame>), String> {
    let mut text = String::new();
    let (width, height) = draw::size(figure);
    let frames = draw::figure(&SVGBackend::with_string(&mut text, (width, height)).into_drawing_area(), figure)
        .map_err(|error| error.to_string())?;
    let in_units = format!(r#"width="{width}" height="{height}""#);
    let in_pixels = format!(r#"width="{}" height="{}" stroke-linejoin="round""#, figure.width, figure.height);
    Ok((text.replacen(&in_units, &in_pixels, 1), frames))
}
