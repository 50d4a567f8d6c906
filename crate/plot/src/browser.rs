//! The functions that the page calls.

use crate::canvas::FineCanvas;
use crate::{Figure, draw};
use plotters::prelude::IntoDrawingArea;
use wasm_bindgen::prelude::*;
use web_sys::HtmlCanvasElement;

/// Draws on a canvas of any pixel density. Returns a `Frame` for each panel.
#[wasm_bindgen(js_name = drawOnCanvas)]
pub fn draw_on_canvas(canvas: HtmlCanvasElement, figure: JsValue) -> Result<JsValue, JsError> {
    let figure: Figure = serde_wasm_bindgen::from_value(figure)?;
    let backend = FineCanvas::new(canvas, draw::size(&figure)).ok_or_else(|| JsError::new("the canvas is unusable"))?;
    let frames = draw::figure(&backend.into_drawing_area(), &figure)?;
    Ok(serde_wasm_bindgen::to_value(&frames)?)
}

#[wasm_bindgen(js_name = drawAsSvg)]
pub fn draw_as_svg(figure: JsValue) -> Result<String, JsError> {
    Ok(crate::svg(&serde_wasm_bindgen::from_value(figure)?).map_err(|message| JsError::new(&message))?.0)
}
