//! Any bytes give a table or an error. A table's parts agree, and appending to it loses nothing.

#![no_main]

use decluster_tables::{Column, Options, Table, Values};
use libfuzzer_sys::fuzz_target;

fuzz_target!(
    init: {
        let alone = rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread();
        alone.build_global().unwrap();
    },
    |bytes: &[u8]| check(bytes)
);

fn check(bytes: &[u8]) {
    let Ok((table, numbers)) = Table::parse(bytes.to_vec(), &Options::default(), &()) else {
        return;
    };
    let row_by_row = Options { row_by_row: true, ..Options::default() };
    let (_, plain) = Table::parse(bytes.to_vec(), &row_by_row, &()).unwrap();
    assert_eq!(format!("{numbers:?}"), format!("{plain:?}"));
    assert_eq!(numbers.len(), table.names().len());
    std::hint::black_box((table.notes(), table.warnings()));
    for (index, column) in numbers.iter().enumerate().take(8) {
        assert_eq!(column.is_none(), table.first_text(index).is_some());
        let labels = table.labels(index, &()).unwrap();
        assert_eq!(labels.codes.len(), table.rows());
        // The parallel parser and the cell-by-cell one must see the same rows.
        for (row, value) in column.iter().flatten().enumerate() {
            if let Ok(whole) = table.cell(row, index).parse::<i32>() {
                assert_eq!(*value, f64::from(whole));
            }
        }
    }

    let values = vec![0.5; table.rows()];
    let added =
        Column { name: "weight", values: Values::Numbers { values: &values, missing: -999.0 } };
    let mut output = Vec::new();
    table.append(&mut output, &[added], &()).unwrap();
    if bytes.is_ascii() && !bytes.contains(&0) && table.format() != "geoeas" {
        let mut written = output.iter();
        assert!(bytes.iter().all(|byte| written.any(|other| other == byte)));
    }
}
