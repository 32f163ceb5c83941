//! Program text as a tree.

use super::environment::Env;
use std::rc::Rc;

#[derive(Clone)]
pub enum Form {
    Number(i64),
    /// A string literal, which has no spaces, brackets or escapes.
    Text(Rc<str>),
    Name(Name),
    /// The dot of a dotted list is an item like any other.
    List(Rc<[Form]>),
}

#[derive(Clone)]
pub struct Name {
    pub text: Rc<str>,
    /// Set if a macro's template put the name here.
    pub origin: Option<Rc<Origin>>,
}

/// One use of a macro. The names that it brings in differ from all others of the same spelling.
pub struct Origin {
    /// Where the macro was defined, which is where its free names are looked up.
    pub env: Env,
    /// The origin that the name had in the template.
    pub earlier: Option<Rc<Origin>>,
}

impl Name {
    pub fn is(&self, other: &Name) -> bool {
        let origin = |name: &Name| name.origin.as_ref().map(Rc::as_ptr);
        self.text == other.text && origin(self) == origin(other)
    }
}

impl Form {
    /// The spelling of a name, and "" for anything else.
    pub fn word(&self) -> &str {
        if let Form::Name(name) = self { &name.text } else { "" }
    }

    /// The items of a list, and none for anything else.
    pub fn items(&self) -> &[Form] {
        if let Form::List(items) = self { items } else { &[] }
    }

    pub fn name(&self) -> &Name {
        let Form::Name(name) = self else { panic!("the generator made a malformed binding") };
        name
    }
}

pub fn parse(mut text: &str) -> Vec<Form> {
    std::iter::from_fn(|| next_form(&mut text)).collect()
}

/// Gives `None` at the end of a list or of the text.
fn next_form(text: &mut &str) -> Option<Form> {
    *text = text.trim_ascii_start();
    let length = match text.as_bytes() {
        [] => return None,
        [b',', b'@', ..] => 2,
        [b'(' | b')' | b'\'' | b'`' | b',', ..] => 1,
        bytes => {
            bytes.iter().take_while(|byte| !matches!(byte, b' ' | b'\n' | b'(' | b')')).count()
        }
    };
    let token;
    (token, *text) = text.split_at(length);
    let name = || Form::Name(Name { text: token.into(), origin: None });
    Some(match token {
        ")" => return None,
        "(" => Form::List(std::iter::from_fn(|| next_form(text)).collect()),
        "'" | "`" | "," | ",@" => Form::List([name(), next_form(text)?].into()),
        _ if token.starts_with('"') => Form::Text(token.trim_matches('"').into()),
        _ => token.parse().map_or_else(|_| name(), Form::Number),
    })
}
