//! Writing columns as a workbook of one sheet.
//!
//! The sheet is streamed into the archive. The libraries for this build it in memory first, in a
//! step that Ctrl-C cannot stop.

use std::fs::File;
use std::io::Write;

use zip::write::{SimpleFileOptions, ZipWriter};

use crate::encoding::Charset;
use crate::file::Sink;
use crate::workbook::MAX_ROWS;
use crate::write::{Column, Values};
use crate::{Error, Result, Watcher, number};

const SCHEMAS: &str = "http://schemas.openxmlformats.org";
/// The parts that every workbook has, with `@` for the start of a schema's address.
const FRAME: [(&str, &str); 5] = [
    (
        "[Content_Types].xml",
        r#"<Types xmlns="@/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="xml" ContentType="application/xml"/>
<Override PartName="/xl/workbook.xml"
 ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"/>
<Override PartName="/xl/worksheets/sheet1.xml"
 ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"/>
<Override PartName="/xl/styles.xml"
 ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.styles+xml"/></Types>"#,
    ),
    (
        "_rels/.rels",
        r#"<Relationships xmlns="@/package/2006/relationships"><Relationship Id="rId1"
 Type="@/officeDocument/2006/relationships/officeDocument" Target="xl/workbook.xml"/>
</Relationships>"#,
    ),
    (
        "xl/workbook.xml",
        r#"<workbook xmlns="@/spreadsheetml/2006/main" xmlns:r="@/officeDocument/2006/relationships">
<sheets><sheet name="Sheet1" sheetId="1" r:id="rId1"/></sheets></workbook>"#,
    ),
    (
        "xl/_rels/workbook.xml.rels",
        r#"<Relationships xmlns="@/package/2006/relationships"><Relationship Id="rId1"
 Type="@/officeDocument/2006/relationships/worksheet" Target="worksheets/sheet1.xml"/>
<Relationship Id="rId2" Type="@/officeDocument/2006/relationships/styles" Target="styles.xml"/>
</Relationships>"#,
    ),
    (
        // Style 1 is a date, and style 2 a date with its time.
        "xl/styles.xml",
        r#"<styleSheet xmlns="@/spreadsheetml/2006/main">
<fonts count="1"><font><sz val="11"/><name val="Calibri"/></font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill>
<fill><patternFill patternType="gray125"/></fill></fills><borders count="1"><border/></borders>
<cellStyleXfs count="1"><xf/></cellStyleXfs><cellXfs count="3"><xf xfId="0"/>
<xf numFmtId="14" xfId="0" applyNumberFormat="1"/><xf numFmtId="22" xfId="0" applyNumberFormat="1"/>
</cellXfs><cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>
</styleSheet>"#,
    ),
];

/// Writes `columns`. Text is stored as text, so it never becomes a formula; but if the columns are
/// a `copy` of a file's, the numbers and dates among their labels are stored as such.
pub fn write(mut file: File, columns: &[Column], copy: bool, watcher: &dyn Watcher) -> Result<()> {
    let rows = columns.first().map_or(0, Column::rows);
    if rows > MAX_ROWS {
        let problem = format!("a sheet holds 1,048,575 rows, and there are {rows}.");
        return Err(Error::Input(problem + " Write a .csv file."));
    }
    let options = SimpleFileOptions::default().compression_level(Some(2));
    // The archive is small beside its sheet. It is made in memory, where finishing it cannot fail.
    let mut archive = ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, part) in FRAME {
        archive.start_file(name, options).map_err(std::io::Error::from)?;
        archive.write_all(part.replace('@', SCHEMAS).as_bytes())?;
    }
    archive.start_file("xl/worksheets/sheet1.xml", options).map_err(std::io::Error::from)?;
    put_sheet(&mut Sink::new(&mut archive, Charset::utf8(false))?, columns, copy, watcher)?;
    let bytes = archive.finish().map_err(std::io::Error::from)?.into_inner();
    Ok(file.write_all(&bytes)?)
}

fn put_sheet(sink: &mut Sink, columns: &[Column], copy: bool, watcher: &dyn Watcher) -> Result<()> {
    let openings: Vec<_> = (0..columns.len()).map(|i| format!("<c r=\"{}", letters(i))).collect();
    let names = columns.iter().zip(&openings);
    let names: String = names.map(|(c, opening)| format!("{opening}1\"{}", text(c.name))).collect();
    let sheet = format!("<worksheet xmlns=\"{SCHEMAS}/spreadsheetml/2006/main\"><sheetData>");
    sink.put(format!("{sheet}<row r=\"1\">{names}</row>").as_bytes())?;
    let rows = columns.first().map_or(0, Column::rows);
    sink.put_rows(rows, 40 * columns.len(), watcher, |rows, out| {
        for row in rows {
            let line = format!("{}\"", row + 2);
            out.extend(["<row r=\"", &line, ">"].concat().bytes());
            for (column, opening) in columns.iter().zip(&openings) {
                let cell = match column.values {
                    Values::Numbers { values, .. } if values[row].is_nan() => continue,
                    Values::Numbers { values, .. } => value(values[row], 0),
                    Values::Labels { codes, names } => match &*names[codes[row] as usize] {
                        "" => continue,
                        label => {
                            copy.then(|| typed(label)).flatten().unwrap_or_else(|| text(label))
                        }
                    },
                };
                for part in [opening, &line, &cell] {
                    out.extend_from_slice(part.as_bytes());
                }
            }
            out.extend_from_slice(b"</row>");
        }
    })?;
    sink.put(b"</sheetData></worksheet>")
}

/// A column's letters, from A for 0.
fn letters(index: usize) -> String {
    let leading = (index / 26).checked_sub(1).map(letters).unwrap_or_default();
    format!("{leading}{}", char::from(b'A' + (index % 26) as u8))
}

/// The rest of a cell, after its address.
fn value(number: f64, style: u8) -> String {
    if number.is_infinite() {
        return text(&number.to_string());
    }
    format!(" s=\"{style}\"><v>{}</v></c>", zmij::Buffer::new().format(number))
}

fn text(text: &str) -> String {
    let is_allowed = |c: &char| matches!(c, '\t' | '\n' | ' '..='\u{FFFD}' | '\u{10000}'..);
    let text: String = text.chars().filter(is_allowed).take(32_767).collect();
    let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    format!(" t=\"inlineStr\"><is><t xml:space=\"preserve\">{text}</t></is></c>")
}

/// A label as a number or a date, if it is spelled just as a sheet's are when read.
fn typed(label: &str) -> Option<String> {
    if let Some(number) = number::common(label.as_bytes(), b'.') {
        return (number.to_string() == label && number.abs() < 1e15).then(|| value(number, 0));
    }
    let shape = label.replace(|c: char| c.is_ascii_digit(), "0");
    let style = ["0000-00-00", "0000-00-00 00:00:00"].iter().position(|known| *known == shape)?;
    let mut parts = label.split(['-', ' ', ':']).filter_map(|part| part.parse::<u32>().ok());
    let [year, month, day, hour, minute, second] = [(); 6].map(|()| parts.next().unwrap_or(0));
    // Years that start in March end with their leap day. A sheet's day 0 is 1899-12-30.
    let days = |year: u32, month: u32| {
        let (year, month) = (year - u32::from(month < 3), (month + 9) % 12);
        365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 - 693_900
    };
    let is_date = year > 1900 && (1..=12).contains(&month) && day >= 1;
    if !is_date || days(year, month) + day > days(year + month / 12, month % 12 + 1) {
        return None;
    }
    let seconds = f64::from(3600 * hour + 60 * minute + second);
    Some(value(f64::from(days(year, month) + day) + seconds / 86_400.0, style as u8 + 1))
}
