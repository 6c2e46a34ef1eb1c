//! A header whose names are separated by spaces, and may hold spaces too. The rows tell how many names there are.

use super::fields::split;
use super::header::{Header, is_unit};
use super::heading::{CLOSING, Heading, OPENING};
use super::units::Quantity;
use crate::formats::{Unreadable, text};

/// The words of a line, each with the unit in brackets that follows it. A leading `Columns:` or the like is dropped.
pub(super) fn words(line: &str) -> Vec<String> {
    const MOST_WORDS_IN_A_UNIT: usize = 4;
    let all = split(line, ' ');
    let (mut words, mut rest) = (Vec::<String>::new(), &all[..]);
    while let [word, ..] = rest {
        let closing = rest.iter().take(MOST_WORDS_IN_A_UNIT).position(|word| word.ends_with(CLOSING));
        let bracketed = closing.filter(|_| word.contains(OPENING)).map(|last| (last + 1, rest[..=last].join(" ")));
        let (count, word) = bracketed.filter(|(_, joined)| has_unit(joined)).unwrap_or((1, (*word).into()));
        match words.last_mut() {
            Some(name) if word.starts_with(OPENING) && word.ends_with(CLOSING) => name.extend([" ", &word]),
            None if word.ends_with(':') && !Heading::new(&word).is_known() => {}
            _ => words.push(word),
        }
        rest = &rest[count..];
    }
    words
}

/// Tells `(kg / m3)` from a remark of several words.
fn has_unit(text: &str) -> bool {
    let unit = Heading::new(text).unit.unwrap_or_default();
    Quantity::MEASURED.iter().any(|quantity| quantity.scale(&unit).is_some())
}

/// The header of rows that have up to `width` fields. `by_word` is the one that takes each word for a name.
pub(super) fn fit(line: &str, by_word: Header, width: usize) -> Result<Header, Unreadable> {
    let words = words(line);
    if words.len() <= width {
        return Ok(by_word);
    }
    let groupings = [between_wide_gaps(line), phrases(&words, Stem::Before), phrases(&words, Stem::After)];
    let mut fitting = groupings.iter().filter(|names| names.len() == width);
    if let Some(header) = fitting.find_map(|names| Header::new(names).or_else(|| Header::of_three_axes(names))) {
        return Ok(header);
    }
    // The last columns may be empty.
    if cannot_shift(&by_word, width) {
        return Ok(by_word);
    }
    // A title such as `Local east north up` says no more than that three columns are in their usual order.
    let is_prose = |heading: &Heading| !heading.is_known() && heading.unit.is_none() && !is_unit(&heading.text);
    if width == 3 && by_word.position.is_sorted() && by_word.headings.iter().all(is_prose) {
        return Ok(Header::unnamed(width));
    }
    let problem = format!("the header {} has {} words for {width} columns", text::quoted(line), words.len());
    Err(Unreadable::new(problem, "give each column one name, in quotes if it has a space"))
}

/// Whether the names that matter are in their columns however the other words are grouped, because they come first.
fn cannot_shift(Header { headings, position }: &Header, width: usize) -> bool {
    let is_known = |&column: &usize| position.contains(&column) || headings[column].is_known();
    let leading = (0..headings.len()).take_while(is_known).count();
    let has_long_count = headings[..leading].windows(2).any(|pair| pair.iter().all(Heading::is_count));
    let comes_late = |column: usize| is_known(&column) && !headings[column].is_count();
    leading <= width && !has_long_count && !(leading..headings.len()).any(comes_late)
}

/// The names, if tabs or several spaces separate them.
fn between_wide_gaps(line: &str) -> Vec<String> {
    let names = line.split('\t').flat_map(|part| part.split("  ")).map(str::trim);
    names.filter(|name| !name.is_empty()).map(String::from).collect()
}

/// On which side of its axis a name has its other word: `Velocity X`, or `X Velocity`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stem {
    Before,
    After,
}

/// Joins the words that together make a known name, such as `Point No` or `Yield Stress kPa`.
fn phrases(mut words: &[String], stem: Stem) -> Vec<String> {
    const MOST_WORDS: usize = 4;
    let mut names = Vec::new();
    while let [first, ..] = words {
        let is_name = |&count: &usize| {
            let heading = Heading::new(&words[..count].join(" "));
            let has_stem = heading.named_axis().is_some() && heading.label.len() > 1;
            let side = if Heading::new(first).named_axis().is_some() { Stem::After } else { Stem::Before };
            // What follows brackets is no part of the name.
            let is_cut = words[..count - 1].iter().any(|word| word.ends_with(CLOSING));
            heading.is_known() && !is_cut && (!has_stem || side == stem)
        };
        let (name, rest) = words.split_at((2..=MOST_WORDS.min(words.len())).rev().find(is_name).unwrap_or(1));
        names.push(name.join(" "));
        words = rest;
    }
    names
}
