//! Finds where a table's numbers start, what separates them, and which line above them is the header.

use super::fields::{SEPARATORS, count_numbers, number, split};
use super::header::{Column, Header, NAME_THE_COLUMNS, is_unit, missing_axes};
use super::records::{Record, Records};
use super::{CORRECT_IT, SAMPLE_ROWS, numbering, spaced};
use crate::formats::{Unreadable, limits, text};

pub(super) struct Layout<'a> {
    /// From the first row of numbers on.
    pub rows: Records<'a>,
    pub separator: char,
    /// Three are x, y and z.
    pub columns: Vec<Column>,
    pub has_header: bool,
    /// What was assumed of a header that does not plainly name the axes.
    pub warning: Option<String>,
}

/// What stands above the rows.
#[derive(Default)]
struct Preamble<'a> {
    /// The last line that names x, y and z, and its separator.
    header: Option<(Record<'a>, char, Header)>,
    /// The lines after the header, or all if there is none, but for comments.
    titles: Vec<Record<'a>>,
    /// The last comment after those.
    comment: Option<Record<'a>>,
}

pub(super) fn find(text: &str) -> Result<Layout<'_>, Unreadable> {
    let (mut records, mut above) = (Records::new(text), Preamble::default());
    loop {
        let rows = records.clone();
        let Some(record) = records.next() else { return Err(above.lack_of_rows()) };
        let Some(separator) = above.separator_of_row(record) else {
            above.add(record)?;
            continue;
        };
        let is_above_header = || records.clone().find(Record::has_content).and_then(header_in).is_some();
        if !(numbering::counts_columns(&split(record.text, separator)) && is_above_header()) {
            return above.into_layout(rows, separator);
        }
    }
}

impl<'a> Preamble<'a> {
    /// `None` unless `record` is a row of numbers.
    fn separator_of_row(&self, record: Record<'_>) -> Option<char> {
        // A row can have text in it only where a header says which columns count.
        let is_row = |&separator: &char| match split(record.text, separator) {
            fields if self.header.is_some() => count_numbers(&fields) >= 3,
            fields => fields.get(..3).is_some_and(|first| count_numbers(first) == 3),
        };
        let mut separators = self.header.iter().map(|&(_, separator, _)| separator).chain(SEPARATORS);
        separators.find(is_row).filter(|_| record.has_content())
    }

    fn add(&mut self, record: Record<'a>) -> Result<(), Unreadable> {
        if let Some((separator, header)) = header_in(record) {
            limits::COLUMNS.check(header.headings.len() as u64)?;
            *self = Self { header: Some((record, separator, header)), ..Self::default() };
        } else if record.has_content() {
            self.titles.push(record);
            self.comment = None;
        } else if record.text.contains(char::is_alphabetic) {
            self.comment = Some(record);
        }
        Ok(())
    }

    fn lack_of_rows(&self) -> Unreadable {
        if let Some(Err(cause)) = self.header.as_ref().map(|&(_, separator, _)| self.check_titles(separator)) {
            return cause;
        }
        let mut lines = self.titles.iter().take(SAMPLE_ROWS).chain(&self.comment);
        let lacks_one_axis = |record: &Record<'_>| {
            let mut missing = SEPARATORS.into_iter().map(|separator| missing_axes(&names(*record, separator)));
            missing.find(|axes| axes.len() == 1).map(|axes| lack_of_axis(*record, axes[0]))
        };
        let no_point = || Unreadable::new("no line has the three numbers of a point", NAME_THE_COLUMNS);
        lines.find_map(lacks_one_axis).unwrap_or_else(no_point)
    }

    fn into_layout(mut self, rows: Records<'a>, separator: char) -> Result<Layout<'a>, Unreadable> {
        self.check_titles(separator)?;
        let sample = rows.clone().filter(Record::has_content).take(SAMPLE_ROWS);
        let widths: Vec<_> = sample.map(|row| split(row.text, separator).len()).collect();
        let (first, widest) = (widths.first().copied().unwrap_or(0), widths.into_iter().max().unwrap_or(0));
        limits::COLUMNS.check(first as u64)?;

        let (record, mut header, warning) = match self.header.take() {
            Some((record, ' ', by_word)) => {
                let header = spaced::fit(uncommented(record), by_word, widest);
                (record, header.map_err(|cause| on_line(record, cause))?, None)
            }
            Some((record, _, header)) => (record, header, None),
            None => match self.vague_header(separator, first)? {
                Some((record, header)) => {
                    let names = text::quoted(uncommented(record));
                    (record, header, Some(format!("line {}: taking {names} for the axes of a position", record.line)))
                }
                None => {
                    let columns = Header::unnamed(first).columns()?;
                    return Ok(Layout { rows, separator, columns, has_header: false, warning: None });
                }
            },
        };
        for below in self.titles.iter().chain(&self.comment).filter(|below| below.line > record.line) {
            header.take_units(&split(uncommented(*below), separator));
        }
        let columns = header.columns().map_err(|cause| on_line(record, cause))?;
        Ok(Layout { rows, separator, columns, has_header: true, warning })
    }

    /// A damaged first row must not pass for a title. A lone number can: it is the count of points.
    fn check_titles(&self, separator: char) -> Result<(), Unreadable> {
        let is_row = |title: &&Record<'_>| {
            let fields = split(title.text, separator);
            let is_under_header = self.header.is_some() && separator != ' ' && title.text.contains(separator);
            count_numbers(&fields) >= if is_under_header { 1 } else { 2 }
                && (separator != ' ' || number(fields[0]).is_some())
        };
        let Some(&title) = self.titles.iter().find(is_row) else { return Ok(()) };
        let fields = split(title.text, separator);
        if let ["", numbers @ ..] = &fields[..]
            && numbering::counts_columns(numbers)
        {
            return Err(numbering::refusal(title));
        }
        let mut problem = format!("{} is neither a title nor a point", text::quoted(title.text));
        if let Some((_, _, header)) = &self.header {
            let mut headings = header.headings.iter().enumerate();
            let is_gap = |column: usize| fields.get(column).is_none_or(|field| number(field).is_none());
            let gap = headings.find(|&(column, heading)| heading.named_axis().is_some() && is_gap(column));
            problem.extend(gap.map(|(_, heading)| format!(": it has no number for {}", text::quoted(&heading.text))));
        }
        Err(on_line(title, Unreadable::new(problem, CORRECT_IT)))
    }

    /// A line that has a name for each of `width` columns, but not plainly x, y and z. Only three can do without.
    fn vague_header(&self, separator: char, width: usize) -> Result<Option<(Record<'a>, Header)>, Unreadable> {
        // A row of units may stand between it and the numbers.
        let is_name = |title: &&Record<'_>| !split(title.text, separator).into_iter().all(is_unit);
        let title = self.titles.iter().rfind(is_name);
        for &record in title.into_iter().chain(&self.comment) {
            let names = names(record, separator);
            if let Some(header) = Header::of_three_axes(&names).filter(|_| width == 3) {
                return Ok(Some((record, header)));
            }
            let missing = missing_axes(&names);
            if missing.len() == 1 && (names.len() == width || (separator != ' ' && names.len() > 1)) {
                return Err(lack_of_axis(record, missing[0]));
            }
        }
        let Some(&record) = title else { return Ok(None) };
        let names = names(record, separator);
        let header = Header::of_three_lengths(&names).filter(|_| missing_axes(&names).len() == 3);
        let has_units = |header: &Header| header.headings.iter().all(|heading| heading.unit.is_some());
        match header {
            _ if names.len() != width => Ok(None),
            Some(header) if separator != ' ' || has_units(&header) => Ok(Some((record, header))),
            // Any title of three words would do as well.
            _ if separator == ' ' && width == 3 => Ok(None),
            _ => {
                let problem = format!("which columns of {} are x, y and z?", text::quoted(record.text));
                Err(on_line(record, Unreadable::new(problem, NAME_THE_COLUMNS)))
            }
        }
    }
}

fn header_in(record: Record<'_>) -> Option<(char, Header)> {
    let named = SEPARATORS.into_iter().map(|separator| (separator, names(record, separator)));
    named.filter(|(_, names)| names.len() >= 3).find_map(|(separator, names)| Some((separator, Header::new(&names)?)))
}

fn names(record: Record<'_>, separator: char) -> Vec<String> {
    let line = uncommented(record);
    if separator == ' ' { spaced::words(line) } else { split(line, separator).into_iter().map(String::from).collect() }
}

/// Programs often write the header as a comment.
fn uncommented(record: Record<'_>) -> &str {
    record.text.trim_start_matches(['#', '/', ' '])
}

fn lack_of_axis(record: Record<'_>, axis: &str) -> Unreadable {
    let problem = format!("the header {} has no column for {axis}", text::quoted(record.text));
    on_line(record, Unreadable::new(problem, "name that column, or add one of zeros if the points lie in a plane"))
}

fn on_line(record: Record<'_>, cause: Unreadable) -> Unreadable {
    cause.within(format_args!("line {}", record.line))
}
