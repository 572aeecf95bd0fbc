//! An explanation as text and JSON.

use serde_json::{Value as Json, json};
use unicode_width::UnicodeWidthStr;

use super::{Composite, Explanation, Member, Setting};
use crate::render::printable;

pub(super) const NOTHING: &str = "The program builds no object and no mixin.";

impl Explanation {
    /// A table of members for each composite.
    pub fn text(&self) -> String {
        if self.composites.is_empty() {
            return format!("{NOTHING}\n");
        }
        let mut blocks = Vec::new();
        for group in self.composites.chunk_by(|a, b| a.scenario() == b.scenario()) {
            blocks.extend(group[0].scenario().map(|title| printable(title) + "\n"));
            blocks.extend(group.iter().map(Composite::text));
        }
        blocks.join("\n")
    }

    /// Everything, as data.
    pub fn json(&self) -> Json {
        let member = |Member { name, status, origin, original, place, path }: &Member| {
            let steps = path.iter().flat_map(|(step, count)| std::iter::repeat_n(step, *count));
            let path: Vec<_> = steps.collect();
            json!({
                "name": name, "status": status, "origin": origin, "original": original,
                "place": place, "path": path,
            })
        };
        let composite = |Composite { name, kind, place, members, setting }: &Composite| {
            let members: Json = members.iter().map(member).collect();
            let mut own = json!({"name": name, "kind": kind, "place": place, "members": members});
            if let Some(Setting { scenario, model, note }) = setting {
                (own["scenario"], own["model"], own["note"]) =
                    (json!(scenario), json!(model), json!(note));
            }
            own
        };
        json!({ "composites": self.composites.iter().map(composite).collect::<Json>() })
    }
}

impl Composite {
    fn scenario(&self) -> Option<&str> {
        Some(&self.setting.as_ref()?.scenario)
    }

    fn text(&self) -> String {
        let place = self.place.as_ref().map(|place| format!(", {place}")).unwrap_or_default();
        let mut text = printable(&format!("{}: {}{place}", self.title(), self.kind)) + "\n";
        if let Some(note) = self.setting.as_ref().and_then(|own| own.note.as_ref()) {
            text += &format!("  {}\n", printable(note));
            if self.members.is_empty() {
                return text;
            }
        }
        if self.members.is_empty() {
            return text + "  It has no members.\n";
        }
        let row = |own: &Member| {
            // Several parts are joined by a word.
            let each = |word: &str| match word {
                "and" | "or" | "unknown" => word.to_owned(),
                part => format!("{part}.{}", own.original),
            };
            let origin = match self.kind == "instance" {
                true => Vec::from_iter(own.origin.split(' ').map(each)).join(" "),
                false => format!("{}.{}", own.origin, own.original),
            };
            [&own.name, &own.status, &origin, &self.line_of(own), &own.route()]
                .map(|own| printable(own))
        };
        let header = ["member", "status", "origin", "line", "path"].map(str::to_owned);
        let rows: Vec<_> = std::iter::once(header).chain(self.members.iter().map(row)).collect();
        let widths: [_; 5] = std::array::from_fn(|column| {
            rows.iter().map(|row| row[column].width()).max().unwrap_or_default()
        });
        for row in &rows {
            let padded = |(cell, width): (&String, usize)| {
                format!("  {cell}{} ", " ".repeat(width - cell.width()))
            };
            text.extend([row.iter().zip(widths).map(padded).collect::<String>().trim_end(), "\n"]);
        }
        text
    }

    /// A member's line, after its file if that is not the composite's.
    fn line_of(&self, member: &Member) -> String {
        fn split(place: &Option<String>) -> Option<(&str, &str)> {
            place.as_ref()?.rsplit_once(':')?.0.rsplit_once(':')
        }
        match (split(&member.place), split(&self.place)) {
            (Some((file, line)), Some((own, _))) if file == own => line.to_owned(),
            (Some((file, line)), _) => format!("{file}:{line}"),
            (None, _) => String::new(),
        }
    }
}
