//! The manual: its examples run, and its references are whole.

use crate::support::names::bound_names;
use crate::support::{Sandbox, command_line, files, root, run};
use std::fs::read_to_string;

fn page(path: &str) -> String {
    read_to_string(root().join(path)).unwrap()
}

/// Every fenced block of this language.
fn blocks(language: &str) -> Vec<String> {
    let mut pages: Vec<_> =
        files("docs", "md").iter().map(|path| read_to_string(path).unwrap()).collect();
    pages.extend(["README.md", "examples/bootstrap/README.md"].map(page));
    let fenced = pages.iter().flat_map(|page| page.split("```").skip(1).step_by(2));
    let blocks: Vec<_> = fenced
        .filter_map(|block| Some(block.strip_prefix(language)?.strip_prefix('\n')?.into()))
        .collect();
    assert!(blocks.len() > 2);
    blocks
}

#[test]
fn each_command_prints_what_follows_it() {
    let define = |name| format!("{name}() {{ {} \"$@\"; }}\n", command_line(name).join(" "));
    for block in blocks("console") {
        let (commands, output): (Vec<_>, Vec<_>) =
            block.split_inclusive('\n').partition(|line| line.starts_with("$ "));
        let commands: String = commands.iter().map(|line| &line[2..]).collect();
        let setup = format!("exec 2>&1; ln -s '{}' .\n", root().join("examples").display());
        let outcome =
            Sandbox::new().shell(&[setup, define("scheme1"), define("canard"), commands].concat());
        assert_eq!(outcome.stdout, output.concat());
    }
}

#[test]
fn each_expression_has_the_value_beside_it() {
    for block in blocks("scheme") {
        let (mut program, mut expected) = (String::new(), String::new());
        for line in block.lines() {
            match line.split_once("; => ") {
                Some((expression, value)) => {
                    program += &format!("(write {expression}) (newline)\n");
                    expected += &format!("{value}\n");
                }
                None => program += &format!("{line}\n"),
            }
        }
        run(program).prints(&expected);
    }
}

/// The quoted texts in the body of a macro call in a source file.
fn declared(path: &str, first: &str, last: &str) -> Vec<String> {
    let source = page(path);
    let body = source.split(first).nth(1).unwrap().split(last).next().unwrap();
    let names: Vec<_> = body.split('"').skip(1).step_by(2).map(String::from).collect();
    assert!(names.len() > 10);
    names
}

#[test]
fn the_reference_has_every_name_and_marks_the_extensions() {
    // The pages that list names are those that mark extensions.
    let pages = files("docs", "md").into_iter().map(|path| read_to_string(path).unwrap());
    let reference: String = pages.filter(|page| page.contains("`†")).collect();
    let keywords = declared("src/syntax/names.rs", "\nknown! {", "// Parts of forms");
    let first_new = keywords.iter().position(|name| name == "letrec").unwrap();
    let keywords = keywords.into_iter().enumerate().map(|(index, name)| (name, index >= first_new));
    for (name, is_extension) in bound_names().into_iter().chain(keywords) {
        let starts = [format!("`({name} "), format!("`({name})"), format!("`{name}`")];
        let entry = starts.iter().find_map(|start| reference.find(start));
        let entry = &reference[entry.unwrap_or_else(|| panic!("{name} is missing")) + 1..];
        assert_eq!(entry.split('`').nth(1).unwrap().starts_with('†'), is_extension, "{name}");
    }
}

#[test]
fn the_canard_page_has_every_word() {
    let reference = page("docs/canard.md").replace("\\|", "|");
    for word in declared("src/canard/words.rs", "\nwords! {", "\n}") {
        assert!(reference.contains(&format!("`{word}` ")), "{word} is missing");
    }
}
