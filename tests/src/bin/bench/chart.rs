//! The verification times as an SVG. It has no background, and mid-tones that read on light and on dark.

use wss_tests::figures::rounded;

use crate::contender::Contender;
use crate::results::Results;

const COLUMNS: usize = 2;
const PANEL_WIDTH: usize = 400;
const LABEL_WIDTH: usize = 110;
const LONGEST_BAR: f64 = 220.0;
const ROW: usize = 20;
const TOP: usize = 36;

pub(crate) fn svg(results: &Results) -> String {
    let panels: Vec<_> = results.verifications().collect();
    let rows = panels.iter().map(|(_, figures)| figures.len()).max().unwrap_or(0);
    let panel_height = (rows + 2) * ROW;
    let (width, height) = (COLUMNS * PANEL_WIDTH, TOP + panels.len().div_ceil(COLUMNS) * panel_height);
    let title = "Milliseconds to verify one message; shorter is faster";
    let mut lines = vec![
        format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img" font-family="sans-serif" font-size="13" fill="#767e89">"##
        ),
        format!(
            r#"<title>{title}</title><text x="8" y="20" font-size="15" font-weight="bold">{title}</text>"#
        ),
    ];
    for (index, (name, figures)) in panels.into_iter().enumerate() {
        let (x, top) = (index % COLUMNS * PANEL_WIDTH + LABEL_WIDTH, TOP + index / COLUMNS * panel_height);
        let slowest = figures.values().copied().fold(0.0, f64::max);
        lines.push(format!(r#"<text x="{x}" y="{}" font-weight="bold">{name}</text>"#, top + 14));
        for (row, (who, millis)) in figures.iter().enumerate() {
            let (y, length) = (top + (row + 1) * ROW + 2, millis / slowest * LONGEST_BAR);
            let paint = match who {
                Contender::AwsLc => r##"fill="#1f7ae0""##,
                Contender::PureRust => r##"fill="#6aa9ee""##,
                Contender::Floor => r##"fill="none" stroke="#8b939e""##,
                _ => r##"fill="#8b939e""##,
            };
            let (baseline, end) = (y + 12, x as f64 + length + 6.0);
            lines.extend([
                format!(r#"<text x="{}" y="{baseline}" text-anchor="end">{}</text>"#, x - 8, who.name()),
                format!(r#"<rect x="{x}" y="{y}" width="{length:.1}" height="14" {paint}/>"#),
                format!(r#"<text x="{end:.1}" y="{baseline}">{}</text>"#, rounded(*millis)),
            ]);
        }
    }
    lines.join("\n") + "\n</svg>\n"
}
