//! Pieces of messages.

/// A spreadsheet runs a cell that starts with one of these.
pub const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];

/// The known word nearest to `word`, if a slip of the hand could explain the difference.
pub fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_WORD: usize = 256;
    const MOST_SLIPS: usize = 3;
    const LETTERS_PER_SLIP: usize = 3;
    let allowed = |name: &str| name.len().div_ceil(LETTERS_PER_SLIP).min(MOST_SLIPS);
    let word: String = word.to_lowercase().chars().take(LONGEST_WORD).collect();
    known
        .into_iter()
        .map(|name| (strsim::damerau_levenshtein(&word, &name.to_lowercase()), name))
        .filter(|&(distance, name)| distance <= allowed(name) && distance < name.len())
        .min()
        .map(|(_, name)| name)
}

/// Describes an unknown word, with the likeliest intention and the choices.
pub fn unknown(kind: &str, word: &str, known: &[&str]) -> String {
    let guess = nearest(word, known.iter().copied()).map(|name| format!("; did you mean `{name}`?"));
    let choices = if known.is_empty() { "none".to_string() } else { known.join(", ") };
    format!("unknown {kind} `{}`{} (known: {choices})", excerpt(word), guess.unwrap_or_default())
}

/// Users' text, short and printable enough for a message.
pub fn excerpt(text: impl AsRef<[u8]>) -> String {
    const SHOWN: usize = 60;
    let bytes = text.as_ref();
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(SHOWN)]).replace(char::is_control, " ");
    if bytes.len() > SHOWN { start + "…" } else { start }
}

/// A time to the precision that a person wants.
pub fn rough_time(seconds: f64) -> String {
    const MINUTE: f64 = 60.0;
    const HOUR: f64 = 60.0 * MINUTE;
    match seconds {
        ..1e-4 => format!("{:.1} µs", seconds * 1e6),
        ..1.0 => format!("{:.2} ms", seconds * 1e3),
        _ if seconds < 2.0 * MINUTE => format!("{seconds:.1} s"),
        _ if seconds < 2.0 * HOUR => format!("{:.1} min", seconds / MINUTE),
        _ => format!("{:.1} h", seconds / HOUR),
    }
}

/// A number of any size, to the digits that `f32` has.
pub fn figure(number: f64) -> String {
    format!("{:?}", number as f32).trim_end_matches(".0").into()
}

/// A command line that a shell splits into these words again.
pub fn shell_line(words: &[impl AsRef<str>]) -> String {
    let quoter = shlex::Quoter::new().allow_nul(true);
    quoter.join(words.iter().map(AsRef::as_ref)).expect("only a zero character is refused")
}
