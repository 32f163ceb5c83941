//! Packs the built-in names, `prelude/` and the messages into the constants that `engine::packed` includes.

mod compress;
mod declared;
mod format;
mod forms;
mod huffman;

pub use declared::architecture;

use forms::Form;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// In alphabetical order.
fn files(directory: &Path, extension: &str) -> io::Result<BTreeSet<PathBuf>> {
    let entries = fs::read_dir(directory)?;
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<io::Result<BTreeSet<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|end| end == extension));
    Ok(paths)
}

/// The forms of all the files in `folder`. The text is unpacked only as far as it is needed, so
/// the shortest files come first.
fn read_forms(folder: &str) -> io::Result<Vec<Form>> {
    let mut topics = Vec::new();
    for path in files(Path::new(folder), "scm")? {
        let forms = forms::read(&fs::read_to_string(&path)?);
        topics
            .push(forms.map_err(|fault| io::Error::other(format!("{}: {fault}", path.display())))?);
    }
    topics.sort_by_key(|forms| forms.iter().map(|form| form.text.len()).sum::<usize>());
    Ok(topics.into_iter().flatten().collect())
}

/// With the lines that mark some of them.
fn defined_names(forms: &[Form]) -> io::Result<Vec<&str>> {
    let names: Vec<_> = forms.iter().flat_map(|form| &form.names).map(String::as_str).collect();
    let mut seen = BTreeSet::new();
    let is_mark = |name| [format::SAME_FORM, format::MACRO].contains(&name);
    match names.iter().find(|&&name| !is_mark(name) && !seen.insert(name)) {
        Some(name) => Err(io::Error::other(format!("the prelude defines {name} twice"))),
        None => Ok(names),
    }
}

/// Rust source.
pub fn generate(messages: &[String]) -> io::Result<String> {
    let mut forms = read_forms("prelude/original")?;
    let original_forms = forms.len();
    forms.extend(read_forms("prelude/extensions")?);

    let (known, primitives) = (declared::known_names()?, declared::primitive_names()?);
    let mut lines: Vec<_> = known.split_whitespace().collect();
    let first_primitive = lines.len();
    lines.extend(primitives.split_whitespace());
    let first_defined = lines.len();
    lines.extend(defined_names(&forms)?);
    let first_form = lines.len();
    lines.extend(forms.iter().map(|form| form.text.as_str()));
    let first_message = lines.len();
    lines.extend(messages.iter().map(String::as_str));

    let text = lines
        .iter()
        .map(|line| format!("{line}{}", char::from(format::LINE_END)))
        .collect::<String>();
    let (codes, packed) = compress::pack(&text, first_form);
    // The reader takes four bytes at a time.
    let packed = [packed, vec![0; 4]].concat();
    let longest_form = forms.iter().map(|form| form.in_full().len()).max().unwrap_or(0);
    Ok(format!(
        "const FIRST_PRIMITIVE: usize = {first_primitive};
         const FIRST_DEFINED: usize = {first_defined};
         const FIRST_FORM: usize = {first_form};
         const FIRST_EXTENSION: usize = FIRST_FORM + {original_forms};
         const FIRST_MESSAGE: usize = {first_message};
         const LINES: usize = {};
         const TEXT_BYTES: usize = {};
         pub const LONGEST_FORM: usize = {longest_form};
         const KNOWN_NAMES: &[u8] = b{known:?};
         const PRIMITIVE_NAMES: &[u8] = b{primitives:?};
         const PACKED: &[u8] = &{packed:?};
         const TOKENS: [Code; format::TOKEN_CODES] = [{}];
         const DISTANCES: Code = {};",
        lines.len(),
        text.len(),
        codes.tokens.map(|code| code.source()).join(", "),
        codes.distances.source(),
    ))
}
