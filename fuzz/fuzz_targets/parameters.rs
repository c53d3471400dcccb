//! Any bytes give numbered lines or an error, and a line's file name is a part of its text.

#![no_main]

use decluster_tables::parameters::read;
use libfuzzer_sys::fuzz_target;

fuzz_target!(|bytes: &[u8]| {
    let Ok(parameters) = read(bytes.to_vec()) else {
        return;
    };
    assert!(parameters.lines.is_sorted_by(|a, b| a.number + 1 == b.number));
    for line in &parameters.lines {
        assert!(line.text.contains(&line.file));
        assert!(line.values.iter().all(|value| !value.is_nan()));
    }
});
