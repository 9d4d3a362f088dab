//! CSV that is safe to open in a spreadsheet.

/// What a spreadsheet takes as the start of a formula.
pub(super) const FORMULA_SIGNS: [char; 4] = ['=', '+', '-', '@'];

/// Writes a table as CSV.
///
/// A cell that a spreadsheet would run as a formula gets an apostrophe in front, which the table
/// reader takes off again. Text beyond ASCII gets the byte-order mark that Excel needs.
pub fn write_csv(
    header: &[impl AsRef<str>],
    rows: impl IntoIterator<Item = impl IntoIterator<Item = impl AsRef<str>>>,
) -> String {
    let mut text = String::new();
    push_row(&mut text, header);
    rows.into_iter().for_each(|row| push_row(&mut text, row));
    if !text.is_ascii() {
        text.insert(0, '\u{feff}');
    }
    text
}

fn push_row(text: &mut String, cells: impl IntoIterator<Item = impl AsRef<str>>) {
    let cells: Vec<String> = cells.into_iter().map(|cell| escaped(cell.as_ref())).collect();
    text.push_str(&cells.join(","));
    text.push_str("\r\n");
}

fn escaped(cell: &str) -> String {
    let is_number = cell.parse::<f64>().is_ok_and(f64::is_finite);
    let is_formula = cell.starts_with(['\t', '\r']) || super::spelling::plain(cell).trim().starts_with(FORMULA_SIGNS);
    let cell = if is_formula && !is_number { format!("'{cell}") } else { cell.to_owned() };
    // Semicolons and tabs are quoted too, since some locales split on them.
    if cell.contains([',', ';', '"', '\t', '\r', '\n']) { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_stay_text_and_numbers_stay_numbers() {
        let text = write_csv(&["=name", "kw"], [["@SUM(A1)", "-3.5"], [" +1+1", "a;\"b\""], ["-inf", "1e-3"]]);
        assert_eq!(text, "'=name,kw\r\n'@SUM(A1),-3.5\r\n' +1+1,\"a;\"\"b\"\"\"\r\n'-inf,1e-3\r\n");
        assert_eq!(write_csv(&["bus"], [["Tromsø"]]), "\u{feff}bus\r\nTromsø\r\n");
    }
}
