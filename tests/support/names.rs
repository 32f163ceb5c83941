//! The names that `scheme1` binds, found in its source.

#[path = "../../linker/prelude/format.rs"]
mod format;
#[path = "../../linker/prelude/forms.rs"]
mod forms;

use super::files;
use std::fs;

/// Every name that a program finds bound, and whether it is an extension.
pub fn bound_names() -> Vec<(String, bool)> {
    let mut names = vec![];
    for path in files("src/primitives", "rs") {
        let source = fs::read_to_string(path).unwrap();
        for role in ["Core", "Library", "Extension"] {
            let marker = format!("{role} \"");
            let declared =
                source.split(&marker).skip(1).map(|rest| rest.split('"').next().unwrap());
            names.extend(declared.map(|name| (name.to_string(), role == "Extension")));
        }
    }
    for folder in ["original", "extensions"] {
        for path in files(&format!("prelude/{folder}"), "scm") {
            let forms = forms::read(&fs::read_to_string(path).unwrap()).unwrap();
            let procedures = forms.iter().filter(|form| form.names[0] != format::MACRO);
            for name in procedures.flat_map(|form| &form.names) {
                let is_hidden = name.starts_with('%') && name != "%port";
                if !is_hidden && name != format::SAME_FORM {
                    names.push((name.to_string(), folder == "extensions"));
                }
            }
        }
    }
    assert!(names.len() > 200);
    names
}
