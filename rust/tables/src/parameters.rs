//! Splitting a GSLIB parameter file into lines of values, file names and comments.

use crate::cursor::{lines, trim};
use crate::encoding::decode;
use crate::number::{Style, parse};
use crate::{Error, Result};

/// Far more than any parameter file holds, and small enough to refuse a data file at once.
pub const MAX_BYTES: usize = 1_000_000;
const MAX_REPEAT: usize = 100;

#[derive(Debug)]
pub struct Parameters {
    /// NAME in the last `Parameters for NAME` above the start, in lower case.
    pub program: Option<String>,
    /// Every line after the start, blank ones included.
    pub lines: Vec<Line>,
}

/// A line, read in both ways: only its program knows whether it holds numbers or a name.
#[derive(Debug)]
pub struct Line {
    /// From 1.
    pub number: usize,
    pub text: String,
    pub values: Vec<f64>,
    pub file: String,
}

pub fn read(bytes: Vec<u8>) -> Result<Parameters> {
    if bytes.len() > MAX_BYTES {
        let problem = "it is over 1 MB, too large for a parameter file. Is it the data file?";
        return Err(Error::Input(problem.into()));
    }
    let text = decode(bytes.into(), None, &())?.text.bytes;
    let all: Vec<String> = lines(&text, 0)
        .map(|line| trim(&String::from_utf8_lossy(&text[line])).replace('\u{A0}', " "))
        .collect();
    let opening = |word: &str| all.iter().position(|line| words(line).join(" ").starts_with(word));
    let start = opening("start of").or_else(|| opening("star")).ok_or_else(|| {
        Error::Input(
            "no line begins with START OF PARAMETERS, so it is not a parameter file.".into(),
        )
    })?;
    let program = all[..start].iter().rev().find_map(|line| title(line));
    let below = all.into_iter().enumerate().skip(start + 1);
    let lines = below.map(|(index, text)| Line {
        number: index + 1,
        values: values(&text),
        file: file_name(&text).into(),
        text,
    });
    let lines = lines.collect();
    Ok(Parameters { program, lines })
}

fn words(line: &str) -> Vec<String> {
    line.split_whitespace().map(str::to_lowercase).collect()
}

fn title(line: &str) -> Option<String> {
    let words = words(line);
    let found = words.windows(3).find(|w| w[0].ends_with("parameters") && w[1] == "for")?;
    Some(found[2].trim_matches(|c: char| !c.is_alphanumeric()).into())
}

/// The numbers that open a line.
fn values(line: &str) -> Vec<f64> {
    const GAPS: [char; 3] = [' ', '\t', ','];
    let mut values = Vec::new();
    let mut rest = line;
    loop {
        let unspaced = rest.trim_start_matches(GAPS);
        let gap = &rest[..rest.len() - unspaced.len()];
        let (token, after) = unspaced.split_at(unspaced.find(GAPS).unwrap_or(unspaced.len()));
        if !values.is_empty() && opens_comment(gap, token, after) {
            return values;
        }
        let bare = without_comment(token);
        // Fortran reads 3*0 as three zeros.
        let (repeat, digits) = bare.split_once('*').unwrap_or(("1", bare));
        match (repeat.parse(), parse(digits, Style::PLAIN)) {
            (Ok(repeat @ 1..=MAX_REPEAT), Some(value)) => values.extend(vec![value; repeat]),
            _ => return values,
        }
        if bare.len() < token.len() {
            return values;
        }
        rest = after;
    }
}

/// Whether a token such as `-1`, set well apart and followed by prose, is a comment's dash and
/// first word, as in `0      -1 estimates the trend`.
fn opens_comment(gap: &str, token: &str, after: &str) -> bool {
    let is_option = matches!(token.as_bytes(), [b'-', b'0'..=b'9']);
    let prose = after.trim_start_matches(',').strip_prefix(' ');
    let is_prose =
        prose.is_some_and(|text| text.starts_with(|c: char| c.is_alphabetic() || c == '='));
    is_option && is_prose && (gap.len() >= 2 || gap.contains('\t'))
}

/// A token up to a comment that touches it, as in `5\origins` or `5-origins`.
fn without_comment(token: &str) -> &str {
    let is_comment = |&(at, c): &(usize, char)| {
        let follows_exponent = token[..at].ends_with(['e', 'E', 'd', 'D']);
        let digit_follows = token[at..].chars().nth(1).is_some_and(|next| next.is_ascii_digit());
        "\\!#/".contains(c) || c == '-' && at > 0 && !follows_exponent && !digit_follows
    };
    &token[..token.char_indices().find(is_comment).map_or(token.len(), |(at, _)| at)]
}

/// The file name that opens a line. It may hold single spaces, and ` - ` as in `holes - Copy.dat`.
fn file_name(line: &str) -> &str {
    for quote in ['"', '\''] {
        if let Some((name, _)) = line.strip_prefix(quote).and_then(|rest| rest.split_once(quote)) {
            return name;
        }
    }
    if line.starts_with('-') {
        return "";
    }
    let name = line.split('\t').next().unwrap_or(line);
    let name = name.split("  ").next().unwrap_or(name).trim_end();
    // After an extension the name is over, unless a folder's name only looked like one.
    let is_end = |&at: &usize| {
        let (before, after) = (&name[..at], &name[at + 1..]);
        let is_comment = after.starts_with(['-', '\\', '!', '#']);
        let goes_on =
            !is_comment && after.contains(['\\', '/']) && after.split(' ').any(has_extension);
        has_extension(before) && !goes_on
    };
    let blanks = || name.match_indices(' ').map(|(at, _)| at).take(100);
    let comment = || {
        let dash = blanks().find(|&at| name[at + 1..].starts_with(['-', '\\', '!', '#']));
        dash.filter(|_| !has_extension(name))
    };
    &name[..blanks().find(is_end).or_else(comment).unwrap_or(name.len())]
}

fn has_extension(name: &str) -> bool {
    name.rsplit_once('.').is_some_and(|(_, extension)| {
        (2..=6).contains(&extension.len())
            && extension.starts_with(|c: char| c.is_ascii_alphabetic())
            && extension.bytes().all(|byte| byte.is_ascii_alphanumeric())
    })
}
