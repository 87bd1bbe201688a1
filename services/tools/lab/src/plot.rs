use std::path::Path;

use anyhow::Result;
use plotters::prelude::*;

/// From the palette of Okabe and Ito, which the colour-blind can tell apart.
const COLOURS: [RGBColor; 5] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
];
const FONT: &str = "sans-serif";

#[derive(Debug)]
pub(super) struct Plot {
    pub file: &'static str,
    pub title: &'static str,
    pub axes: [&'static str; 2],
    pub lines: Vec<(String, Vec<(f64, f64)>)>,
}

impl Plot {
    pub fn draw(&self, folder: &Path) -> Result<()> {
        let points = || self.lines.iter().flat_map(|(_, points)| points);
        let (right, top) = points().fold((0.0, 0.0), |(x, y), it| (it.0.max(x), it.1.max(y)));
        let path = folder.join(format!("{}.svg", self.file));
        let area = SVGBackend::new(&path, (640, 380)).into_drawing_area();
        area.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(&area)
            .caption(self.title, (FONT, 20))
            .margin(16)
            .x_label_area_size(44)
            .y_label_area_size(60)
            .build_cartesian_2d(0.0..right, 0.0..top * 1.05)?;
        let label = |value: &f64| ((value * 1e4).round() / 1e4).to_string();
        (chart.configure_mesh().max_light_lines(0).bold_line_style(BLACK.mix(0.08)))
            .x_desc(self.axes[0])
            .y_desc(self.axes[1])
            .x_label_formatter(&label)
            .y_label_formatter(&label)
            .label_style((FONT, 15))
            .draw()?;
        for ((name, points), colour) in self.lines.iter().zip(COLOURS.into_iter().cycle()) {
            let style = colour.stroke_width(2);
            (chart.draw_series(LineSeries::new(points.iter().copied(), style))?)
                .label(name)
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], style));
        }
        if let [(_, first), _, ..] = &self.lines[..] {
            let rises = first.first().map(|it| it.1) < first.last().map(|it| it.1);
            let corner =
                if rises { SeriesLabelPosition::UpperLeft } else { SeriesLabelPosition::LowerLeft };
            let mut legend = chart.configure_series_labels();
            legend
                .position(corner)
                .label_font((FONT, 15))
                .background_style(WHITE.mix(0.8))
                .draw()?;
        }
        Ok(area.present()?)
    }
}
