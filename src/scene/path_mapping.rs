//! Where this machine finds the folders of the machine that a scene was written on.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::InputError;
use crate::formats::{file, limits, text};

const VERSION: &str = "pathmapping-1.0";
const HELP: &str = "give a JSON file of Open Job Description's path mapping rules";

/// The path mapping rules of an Open Job Description session, for [`Scene::map_paths`](super::Scene::map_paths).
#[derive(Clone, Debug, Default)]
pub struct PathMapping {
    /// The longest source is first, since that one wins.
    rules: Vec<Rule>,
}

/// A session with no rules may write `{}`.
#[derive(Deserialize)]
struct Document {
    version: Option<String>,
    path_mapping_rules: Option<Vec<Rule>>,
    #[serde(flatten)]
    others: serde_json::Map<String, serde_json::Value>,
}

#[derive(Clone, Debug, Deserialize)]
struct Rule {
    source_path_format: PathFormat,
    source_path: String,
    destination_path: PathBuf,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "UPPERCASE")]
enum PathFormat {
    /// An extension of the specification adds rules for URIs, which have the same separator.
    #[serde(alias = "URI")]
    Posix,
    Windows,
}

impl PathMapping {
    /// Reads a file in the format `pathmapping-1.0`.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, InputError> {
        let path = path.as_ref();
        let bytes = file::read(path, limits::SCENE_BYTES, |cause| InputError::new(cause.to_string()));
        let mapping = bytes.map_err(|cause| cause.message).and_then(|bytes| Self::parse(&text::decode(&bytes)));
        mapping.map_err(|cause| {
            InputError::new(format!("cannot read the path mapping rules: {cause}"))
                .at(path.display().to_string())
                .help(HELP)
        })
    }

    fn parse(json: &str) -> Result<Self, String> {
        let document: Document = serde_json::from_str(json).map_err(|cause| cause.to_string())?;
        if let Some(other) = document.version.filter(|version| version != VERSION) {
            return Err(format!("their version is {other:?}, and this release reads {VERSION:?}"));
        }
        if document.path_mapping_rules.is_none() && !document.others.is_empty() {
            return Err("there is no list called path_mapping_rules".into());
        }
        let mut rules = document.path_mapping_rules.unwrap_or_default();
        if rules.iter().any(|rule| rule.source_path.is_empty() || rule.destination_path.as_os_str().is_empty()) {
            return Err("a rule has an empty path".into());
        }
        rules.sort_by_key(|rule| Reverse(rule.source_path_format.components(&rule.source_path).count()));
        Ok(Self { rules })
    }

    /// `None` if no rule covers `path`.
    pub(super) fn apply(&self, path: &str) -> Option<PathBuf> {
        self.rules.iter().find_map(|rule| rule.apply(path))
    }
}

impl Rule {
    fn apply(&self, path: &str) -> Option<PathBuf> {
        let format = self.source_path_format;
        let mut rest = format.components(path);
        let is_inside =
            format.components(&self.source_path).all(|name| rest.next().is_some_and(|own| format.is_same(name, own)));
        is_inside.then(|| rest.fold(self.destination_path.clone(), |folder, name| folder.join(name)))
    }
}

impl PathFormat {
    /// The root, which is empty before a drive, and then the names. `Path` knows only this machine's format.
    fn components(self, path: &str) -> impl Iterator<Item = &str> {
        let is_separator = move |it: char| it == '/' || (it == '\\' && self == Self::Windows);
        let root = match path.chars().take_while(|&it| is_separator(it)).count() {
            0 => "",
            2.. if self == Self::Windows => "//",
            _ => "/",
        };
        [root].into_iter().chain(path.split(is_separator).filter(|name| !["", "."].contains(name)))
    }

    /// The specification's own implementations ignore the case of ASCII letters alone.
    fn is_same(self, name: &str, other: &str) -> bool {
        name == other || (self == Self::Windows && name.eq_ignore_ascii_case(other))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn mapping(rules: &[[&str; 3]]) -> PathMapping {
        let rule = |[format, from, to]: &[&str; 3]| json!({ "source_path_format": format, "source_path": from, "destination_path": to });
        let rules: Vec<_> = rules.iter().map(rule).collect();
        PathMapping::parse(&json!({ "version": VERSION, "path_mapping_rules": rules }).to_string()).unwrap()
    }

    #[test]
    fn a_windows_path_matches_in_any_case_and_with_either_separator() {
        let mapping = mapping(&[["WINDOWS", r"Z:\", "/mnt/z"], ["WINDOWS", r"\\server\show", "/show"]]);
        assert_eq!(mapping.apply(r"z:\Props/Cup.obj"), Some("/mnt/z/Props/Cup.obj".into()));
        assert_eq!(mapping.apply(r"//SERVER/show\.\a.obj"), Some("/show/a.obj".into()));
        for other in [r"Y:\a.obj", r"\server\show\a.obj", r"server\show\a.obj", r"\\server\shows\a.obj"] {
            assert_eq!(mapping.apply(other), None, "{other}");
        }
    }

    #[test]
    fn a_posix_path_matches_exactly_and_by_whole_names() {
        let mapping = mapping(&[["POSIX", "/mnt/show/", r"Z:\show"]]);
        assert_eq!(mapping.apply("/mnt//show/props/a.obj"), Some(Path::new(r"Z:\show").join("props").join("a.obj")));
        for other in ["/mnt/Show/a.obj", "/mnt/shows/a.obj", "mnt/show/a.obj", r"/mnt/show\a.obj", "/mnt"] {
            assert_eq!(mapping.apply(other), None, "{other}");
        }
    }

    #[test]
    fn the_longest_source_wins_and_no_rule_follows_it() {
        let mapping = mapping(&[["POSIX", "/a", "/short"], ["POSIX", "/a/b", "/a/long"], ["URI", "s3://a", "/s3"]]);
        assert_eq!(mapping.apply("/a/b/c.obj"), Some("/a/long/c.obj".into()));
        assert_eq!(mapping.apply("/a/c.obj"), Some("/short/c.obj".into()));
    }

    #[test]
    fn there_may_be_no_rules_but_a_mistake_is_named() {
        assert_eq!(PathMapping::parse("{}").unwrap().apply("/a.obj"), None);
        let rule = |keys: &str| format!(r#"{{ "path_mapping_rules": [{{ "destination_path": "/a", {keys} }}] }}"#);
        for (json, culprit) in [
            (r#"{ "version": "pathmapping-2.0" }"#.into(), "pathmapping-2.0"),
            (r#"{ "rules": [] }"#.into(), "path_mapping_rules"),
            (rule(r#""source_path": "/b""#), "source_path_format"),
            (rule(r#""source_path": "/b", "source_path_format": "VMS""#), "VMS"),
            (rule(r#""source_path": "", "source_path_format": "POSIX""#), "empty"),
        ] {
            assert!(PathMapping::parse(&json).unwrap_err().contains(culprit), "{json}");
        }
    }
}
