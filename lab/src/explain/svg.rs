//! An explanation as a diagram: the parts on the left, the composite on the right, and between
//! them a line for each member, labelled with its path.

use indexmap::{IndexMap, IndexSet};
use unicode_width::UnicodeWidthStr;

use super::report::NOTHING;
use super::{Composite, Explanation, Member};
use crate::render::{printable, shortened};

/// Sizes in pixels. Text is monospaced so that its width is known without a font at hand.
const CHARACTER: f64 = 7.9;
const SMALL_CHARACTER: f64 = 6.7;
const ROW: f64 = 24.0;
const HEADING: f64 = 30.0;
const PADDING: f64 = 12.0;
const MARGIN: f64 = 20.0;
/// The stretch in which lines bend from a part's row to the composite's.
const BEND: f64 = 90.0;

const COLOURS: usize = 6;

const STYLE: &str = "\
.explanation text{font:13px ui-monospace,Menlo,Consolas,'DejaVu Sans Mono',monospace;fill:#1f2328}
.explanation .page{fill:#fff}
.explanation .box{fill:#f6f8fa;stroke:currentColor;stroke-width:1.2}
.explanation .band{fill:currentColor;opacity:.16}
.explanation .name{font-weight:700}
.explanation .small{font-size:11px}
.explanation .small,.explanation .gone{fill:#59636e}
.explanation .gone{text-decoration:line-through}
.explanation .line{fill:none;stroke:currentColor;stroke-width:1.6}
.explanation .dot{fill:currentColor}
.explanation .ring{fill:#fff;stroke:currentColor;stroke-width:1.6}
.explanation .whole{color:#57606a}
.explanation .c0{color:#0969da}.explanation .c1{color:#bc4c00}.explanation .c2{color:#1a7f37}
.explanation .c3{color:#8250df}.explanation .c4{color:#bf3989}.explanation .c5{color:#9a6700}
@media (prefers-color-scheme:dark){
.explanation text{fill:#e6edf3}
.explanation .page,.explanation .ring{fill:#0d1117}
.explanation .box{fill:#161b22}
.explanation .small,.explanation .gone{fill:#9198a1}
.explanation .whole{color:#9198a1}
.explanation .c0{color:#4493f8}.explanation .c1{color:#f0883e}.explanation .c2{color:#3fb950}
.explanation .c3{color:#ab7df8}.explanation .c4{color:#f778ba}.explanation .c5{color:#d29922}
}";

impl Explanation {
    /// One standalone picture of all the composites, for a light or a dark page.
    pub fn svg(&self) -> String {
        let columns = Columns::of(&self.composites);
        let (mut body, mut bottom) = (String::new(), MARGIN);
        for composite in &self.composites {
            bottom = columns.draw(composite, bottom, &mut body) + 2.0 * MARGIN;
        }
        let (mut width, mut height) = (columns.right + columns.whole + MARGIN, bottom - MARGIN);
        if self.composites.is_empty() {
            body = label(MARGIN, MARGIN + ROW / 2.0, "", NOTHING);
            (width, height) = (2.0 * MARGIN + wide(NOTHING).ceil(), 2.0 * MARGIN + ROW);
        }
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"explanation\" role=\"img\" \
             width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n\
             <title>Where each member came from</title>\n<style>\n{STYLE}\n</style>\n\
             <rect class=\"page\" width=\"{width}\" height=\"{height}\"/>\n{body}</svg>\n"
        )
    }
}

/// The horizontal measures and the colours, which all composites share.
struct Columns {
    /// The widths of a part's box and of a composite's.
    part: f64,
    whole: f64,
    /// Where a composite's box starts.
    right: f64,
    /// The parts, in the order that gives each its colour.
    origins: IndexSet<String>,
}

impl Columns {
    fn of(composites: &[Composite]) -> Self {
        let (mut part, mut route, mut whole) = (60.0_f64, 30.0_f64, 60.0_f64);
        for composite in composites {
            whole = whole.max(wide(&composite.title()) + narrow(&composite.kind) + 2.0 * PADDING);
            for member in &composite.members {
                part = part.max(wide(&member.origin)).max(wide(&member.original));
                route = route.max(narrow(&member.route()));
                whole = whole.max(wide(&member.name) + narrow(&member.status) + 2.0 * PADDING);
            }
        }
        let [part, route, whole] = [part, route, whole].map(|own| (own + 2.0 * PADDING).ceil());
        let members = composites.iter().flat_map(|own| &own.members);
        let origins = members.map(|own| own.origin.clone()).collect();
        Self { part, whole, right: MARGIN + part + BEND + route, origins }
    }

    /// Draws a composite from `top` down, and returns where it ends.
    fn draw(&self, composite: &Composite, top: f64, svg: &mut String) -> f64 {
        // For each part, its definitions, and for each of those the composite's rows.
        let mut parts: IndexMap<_, IndexMap<_, Vec<_>>> = IndexMap::new();
        for (row, member) in composite.members.iter().enumerate() {
            let definitions = parts.entry(&member.origin).or_default();
            definitions.entry((&member.original, &member.place)).or_default().push((row, member));
        }
        let tall = parts.values().map(|own| height(own.len()) + PADDING).sum::<f64>() - PADDING;
        let own_height = height(composite.members.len());
        let own_top = top + ((tall - own_height) / 2.0).max(0.0).round();
        *svg += "<g class=\"whole\">\n";
        *svg +=
            &frame(self.right, own_top, self.whole, composite.members.len(), &composite.title());
        *svg += &self.remark(own_top + HEADING / 2.0, &composite.kind);
        *svg += "</g>\n";
        let mut part_top = top;
        for (origin, part) in parts {
            let colour = self.origins.get_index_of(origin).unwrap_or_default() % COLOURS;
            *svg += &format!("<g class=\"c{colour}\">\n");
            *svg += &frame(MARGIN, part_top, self.part, part.len(), origin);
            for (own_row, ((original, _), uses)) in part.iter().enumerate() {
                let from = middle(part_top, own_row);
                *svg += &label(MARGIN + PADDING, from, "", original);
                svg.extend(
                    uses.iter().map(|&(row, own)| self.member(own, from, middle(own_top, row))),
                );
            }
            *svg += "</g>\n";
            part_top += height(part.len()) + PADDING;
        }
        top + tall.max(own_height)
    }

    /// A member of the composite at height `to`, and the line to it from its part at `from`.
    fn member(&self, member: &Member, from: f64, to: f64) -> String {
        let (start, end) = (MARGIN + self.part, self.right);
        let (half, straight) = (start + BEND / 2.0, start + BEND);
        let (dashes, mark, name) = match (member.is_provided(), member.is_open()) {
            (true, _) => ("", "dot", ""),
            (_, true) => (" stroke-dasharray=\"6 4\"", "ring", ""),
            _ if member.status == "tied" => (" stroke-dasharray=\"6 4\"", "dot", ""),
            _ => (" stroke-dasharray=\"2 4\"", "ring", "gone"),
        };
        let mut svg = format!(
            "<path class=\"line\"{dashes} d=\"M{start} {from}C{half} {from} {half} {to} {straight} {to}H{end}\"/>\n\
             <circle class=\"dot\" cx=\"{start}\" cy=\"{from}\" r=\"3\"/>\n\
             <circle class=\"{mark}\" cx=\"{end}\" cy=\"{to}\" r=\"4\"/>\n"
        );
        svg += &label(straight + PADDING / 2.0, to - 9.0, "small", &member.route());
        svg += &label(end + PADDING, to, name, &member.name);
        if !member.is_provided() {
            svg += &self.remark(to, &member.status);
        }
        svg
    }

    /// Small print at the right edge of the composite's box.
    fn remark(&self, y: f64, text: &str) -> String {
        label((self.right + self.whole - PADDING - narrow(text)).round(), y, "small", text)
    }
}

fn height(rows: usize) -> f64 {
    HEADING + rows as f64 * ROW + PADDING / 2.0
}

fn middle(top: f64, row: usize) -> f64 {
    top + HEADING + PADDING / 4.0 + (row as f64 + 0.5) * ROW
}

fn frame(x: f64, y: f64, width: f64, rows: usize, title: &str) -> String {
    let (place, height) = (format!("x=\"{x}\" y=\"{y}\" width=\"{width}\" rx=\"4\""), height(rows));
    format!(
        "<rect class=\"box\" {place} height=\"{height}\"/>\n<rect class=\"band\" {place} height=\"{HEADING}\"/>\n{}",
        label(x + PADDING, y + HEADING / 2.0, "name", title)
    )
}

/// Text whose middle is at height `y`. This is the only way by which a program's text gets in.
fn label(x: f64, y: f64, class: &str, text: &str) -> String {
    if text.is_empty() {
        return String::new();
    }
    let text = shown(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    let class = if class.is_empty() { String::new() } else { format!(" class=\"{class}\"") };
    format!("<text{class} x=\"{x}\" y=\"{}\">{text}</text>\n", y + 4.0)
}

fn shown(text: &str) -> String {
    printable(&shortened(text))
}

fn wide(text: &str) -> f64 {
    shown(text).width() as f64 * CHARACTER
}

fn narrow(text: &str) -> f64 {
    shown(text).width() as f64 * SMALL_CHARACTER
}
