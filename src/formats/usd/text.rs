//! The two text layers (.usda): the root, which defines the prims and lists the clips, and the clips' manifest.

use std::fmt::Write;

use super::{Attribute, Prim};
use crate::formats::{VERSION, VERSION_KEY};

/// What each starts with.
pub(crate) const SIGNATURE: &str = "#usda 1.0\n# ";

/// What the root says beside its prims. Files are named from its own folder.
pub(crate) struct Stage<'a> {
    pub fps: f64,
    pub up_axis: char,
    pub manifest: &'a str,
    /// Each frame and its layer, in order.
    pub clips: Vec<(u32, String)>,
}

/// In metres, with frames for time codes.
pub(crate) fn root(Stage { fps, up_axis, manifest, clips }: &Stage<'_>, prim: &Prim<'_>) -> String {
    let [first, last] = [clips.first(), clips.last()].map(|clip| clip.map_or(0, |(frame, _)| *frame));
    let list = |item: fn(usize, &(u32, String)) -> String| {
        Vec::from_iter(clips.iter().enumerate().map(|(index, clip)| item(index, clip))).join(", ")
    };
    let (active, paths) =
        (list(|index, (frame, _)| format!("({frame}, {index})")), list(|_, (_, file)| format!("@./{file}@")));
    let (name, head) = (&prim.name, head());
    let mut text = format!(
        r#"{head}(
    defaultPrim = "{name}"
    startTimeCode = {first}
    endTimeCode = {last}
    framesPerSecond = {fps}
    timeCodesPerSecond = {fps}
    metersPerUnit = 1
    upAxis = "{up_axis}"
)

def {} "{name}" (
    clips = {{
        dictionary default = {{
            double2[] active = [{active}]
            asset[] assetPaths = [{paths}]
            asset manifestAssetPath = @./{manifest}@
            string primPath = "/{name}"
        }}
    }}
)
"#,
        prim.kind
    );
    write_body(&mut text, prim, "", true);
    text
}

/// It tells USD which attributes the clips have, so that it need not open them all.
pub(crate) fn manifest(prim: &Prim<'_>) -> String {
    let mut text = format!("{}\nover \"{}\"\n", head(), prim.name);
    write_body(&mut text, prim, "", false);
    text
}

fn head() -> String {
    format!(
        "{SIGNATURE}{VERSION_KEY} {VERSION}. This file is written again with each frame, so make changes in a layer over it.\n"
    )
}

/// Unless it `is_defined` here, its attributes are only named.
fn write_body(text: &mut String, prim: &Prim<'_>, indent: &str, is_defined: bool) {
    let inner = format!("{indent}    ");
    _ = writeln!(text, "{indent}{{");
    for line in prim.constants.iter().filter(|_| is_defined) {
        _ = writeln!(text, "{inner}{line}");
    }
    for Attribute { name, kind, interpolation, .. } in &prim.attributes {
        let metadata = interpolation.as_ref().filter(|_| is_defined).map(|it| format!(" (interpolation = {it:?})"));
        _ = writeln!(text, "{inner}{kind} {name}{}", metadata.unwrap_or_default());
    }
    for child in &prim.children {
        let opening = if is_defined { format!("def {}", child.kind) } else { "over".into() };
        _ = writeln!(text, "{inner}{opening} \"{}\"", child.name);
        write_body(text, child, &inner, is_defined);
    }
    _ = writeln!(text, "{indent}}}");
}
