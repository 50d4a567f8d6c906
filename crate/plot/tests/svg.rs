use minnow_plot::{Curve, Figure, Panel, svg};

fn figure(name: &str, y: Vec<f64>) -> Figure {
    let curve = Curve { name: name.to_owned(), x: vec![0.0, 1.0, 2.0], y, colour: (255, 0, 0), ..Curve::default() };
    let panel = Panel { curves: vec![curve], ..Panel::default() };
    Figure { width: 400.0, height: 300.0, panels: vec![panel.clone(), panel], ..Figure::default() }
}

#[test]
fn panels_share_the_horizontal_axis_and_do_not_overlap() {
    let (text, frames) = svg(&figure("level", vec![1.0, 3.0, 2.0])).unwrap();
    assert!(text.starts_with(r#"<svg width="400" height="300""#));
    assert_eq!(text.matches(r##"stroke="#FF0000""##).count(), 4, "a curve and its legend entry in each panel");
    assert_eq!((frames[0].x, frames[1].x), ((0.0, 2.0), (0.0, 2.0)));
    assert!(frames[0].y.0 < 1.0 && frames[0].y.1 > 3.0 && frames[0].bottom < frames[1].top);
}

#[test]
fn names_stay_text() {
    let (text, _) = svg(&figure("<script>", vec![f64::NAN, f64::INFINITY, 0.0])).unwrap();
    assert!(text.contains("&lt;script&gt;") && !text.contains("<script>"));
}
