//! One page that holds all of a run's pictures, and needs no other file.

use std::io::{self, Write};
use std::path::PathBuf;

use base64::prelude::{BASE64_STANDARD, Engine};

use super::animation::Animation;
use crate::results::Run;

/// A picture that has been saved.
pub struct Exhibit {
    pub heading: String,
    pub path: PathBuf,
    /// Terms and their values, shown above it.
    pub facts: Vec<(&'static str, String)>,
}

/// Those of a report's pictures. None if the page is not a report.
pub fn headings(page: &str) -> Option<impl Iterator<Item = &str>> {
    let headings = page.lines().filter_map(|line| line.strip_prefix("<h2>")?.strip_suffix("</h2>"));
    let is_plain = |heading: &&str| heading.chars().all(|c| c.is_ascii_lowercase() || c == ' ');
    (page.contains(">graindrift ") && page.contains("<div id=\"frames\">")).then(|| headings.filter(is_plain))
}

pub fn write(
    page: &mut impl Write,
    run: &Run,
    snapshots: usize,
    animation: &Animation,
    exhibits: &[Exhibit],
) -> io::Result<()> {
    let name = escaped(&run.name);
    writeln!(page, "{}<title>{name}</title>\n<h1>{name}</h1>", include_str!("report/head.html"))?;
    write_facts(page, &facts(run, snapshots, animation.frames.len()))?;
    writeln!(page, "{}<div id=\"frames\">", include_str!("report/controls.html"))?;
    for frame in &animation.frames {
        let mut png = Vec::new();
        animation.write_png(frame, &mut png)?;
        write_image(page, &frame.moment, &png)?;
    }
    writeln!(page, "</div>")?;
    for Exhibit { heading, path, facts } in exhibits {
        writeln!(page, "<h2>{}</h2>", escaped(heading))?;
        if !facts.is_empty() {
            write_facts(page, facts)?;
        }
        write_image(page, heading, &std::fs::read(path)?)?;
    }
    writeln!(page, "<script>\n{}</script>\n</html>", include_str!("report/slider.js"))
}

fn facts(run: &Run, snapshots: usize, frames: usize) -> [(&'static str, String); 5] {
    let names = run.grid.geometry.axis_names();
    let (axes, cells): (Vec<_>, Vec<_>) =
        run.grid.active_axes().map(|axis| (names[axis], run.grid.axes[axis].cells.to_string())).unzip();
    let shown = if frames < snapshots { format!(", {frames} on the slider") } else { String::new() };
    [
        ("Status", run.status.clone()),
        ("Cells", format!("{} in {}", cells.join(" × "), axes.join(", "))),
        ("Snapshots", format!("{snapshots}{shown}")),
        ("Device", format!("{}, {}", run.device, run.precision)),
        ("Version", format!("graindrift {}", run.version)),
    ]
}

fn write_facts(page: &mut impl Write, facts: &[(&str, String)]) -> io::Result<()> {
    writeln!(page, "<dl>")?;
    for (term, value) in facts {
        writeln!(page, "<div><dt>{term}</dt><dd>{}</dd></div>", escaped(value))?;
    }
    writeln!(page, "</dl>")
}

fn write_image(page: &mut impl Write, description: &str, png: &[u8]) -> io::Result<()> {
    writeln!(
        page,
        "<img alt=\"{}\" src=\"data:image/png;base64,{}\">",
        escaped(description),
        BASE64_STANDARD.encode(png)
    )
}

/// For the text of an element, or an attribute in double quotes.
fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
