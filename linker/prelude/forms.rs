//! Reads a file of the prelude, to find what each form defines and to write it in the least text.

// The path holds for the tests too, which include this file from elsewhere.
#[path = "locals.rs"]
mod locals;

use super::format::{MACRO, OWN_NAME, SAME_FORM};

pub struct Form {
    /// One line of ASCII, without comments or needless spaces, and with `OWN_NAME` for its name.
    pub text: String,
    /// What it defines, and the marks that go before some of those names.
    pub names: Vec<String>,
}

impl Form {
    /// Its text, with its own name spelt out.
    pub fn in_full(&self) -> String {
        self.text.replace(char::from(OWN_NAME), &self.names[0])
    }
}

enum Datum {
    Atom(String),
    /// A quote or one of its kin, or the `#` or `#u8` before a list.
    Prefixed(&'static str, Box<Datum>),
    List(Vec<Datum>),
}

const DELIMITERS: &[u8] = b" \t\n\r\x0c()[]\";";

pub fn read(source: &str) -> Result<Vec<Form>, String> {
    let mut parser = Parser(source.as_bytes());
    let mut forms = Vec::new();
    while parser.skip_space()?.is_some() {
        let mut datum = parser.datum()?;
        locals::shorten(&mut datum);
        let names = datum.defined_names();
        if let Some([name]) = names.as_deref() {
            datum.replace(name, &char::from(OWN_NAME).to_string());
        }
        let mut text = String::new();
        datum.write(&mut text);
        let names = names.ok_or_else(|| format!("not a definition: {text}"))?;
        forms.push(Form { text, names });
    }
    Ok(forms)
}

/// The text that is yet to be read.
struct Parser<'a>(&'a [u8]);

impl Parser<'_> {
    fn take(&mut self, prefix: &str) -> bool {
        self.0.strip_prefix(prefix.as_bytes()).map(|rest| self.0 = rest).is_some()
    }

    fn byte(&mut self) -> Result<u8, String> {
        Ok(*self.0.split_off_first().ok_or("the file ends inside a form or a comment")?)
    }

    /// Skips space and comments, and returns the byte after them.
    fn skip_space(&mut self) -> Result<Option<u8>, String> {
        loop {
            self.0 = self.0.trim_ascii_start();
            if self.take(";") {
                while self.0.split_off_first().is_some_and(|&byte| byte != b'\n') {}
            } else if self.take("#;") {
                self.datum()?;
            } else if self.take("#|") {
                self.skip_block_comment()?;
            } else {
                return Ok(self.0.first().copied());
            }
        }
    }

    fn skip_block_comment(&mut self) -> Result<(), String> {
        while !self.take("|#") {
            if self.take("#|") {
                self.skip_block_comment()?;
            } else {
                self.byte()?;
            }
        }
        Ok(())
    }

    fn datum(&mut self) -> Result<Datum, String> {
        self.skip_space()?;
        let prefixes = ["'", "`", ",@", ","];
        if let Some(prefix) = prefixes.into_iter().find(|prefix| self.take(prefix)) {
            Ok(Datum::Prefixed(prefix, Box::new(self.datum()?)))
        } else if self.take("#(") {
            Ok(Datum::Prefixed("#", Box::new(self.list(")")?)))
        } else if self.take("#u8(") {
            Ok(Datum::Prefixed("#u8", Box::new(self.list(")")?)))
        } else if self.take("(") {
            self.list(")")
        } else if self.take("[") {
            self.list("]")
        } else if self.take("\"") {
            self.string().map(Datum::Atom)
        } else {
            self.token().map(Datum::Atom)
        }
    }

    fn list(&mut self, close: &str) -> Result<Datum, String> {
        let mut items = Vec::new();
        loop {
            self.skip_space()?;
            if self.take(close) {
                return Ok(Datum::List(items));
            }
            items.push(self.datum()?);
        }
    }

    fn string(&mut self) -> Result<String, String> {
        let mut text = String::from('"');
        loop {
            match self.byte()? {
                b'"' => return Ok(text + "\""),
                b'\\' => text.extend(['\\', self.byte()?.into()]),
                byte @ b' '..=b'~' => text.push(byte.into()),
                byte => text += &format!("\\x{byte:x};"),
            }
        }
    }

    fn token(&mut self) -> Result<String, String> {
        if let [b'#', b'\\', byte, rest @ ..] = self.0
            && DELIMITERS.contains(byte)
        {
            self.0 = rest;
            return Ok(format!("#\\x{byte:x}"));
        }
        let length = self.0.iter().take_while(|byte| !DELIMITERS.contains(byte)).count();
        let token = String::from_utf8_lossy(&self.0[..length]).into_owned();
        if token.is_empty() {
            return Err(format!("unexpected {}", char::from(self.byte()?)));
        }
        self.0 = &self.0[length..];
        Ok(token)
    }
}

impl Datum {
    fn write(&self, text: &mut String) {
        match self {
            Self::Atom(atom) => *text += atom,
            Self::Prefixed(prefix, datum) => {
                *text += prefix;
                // Else the two would read as `,@`.
                if datum.atom().is_some_and(|atom| atom.starts_with('@')) {
                    text.push(' ');
                }
                datum.write(text);
            }
            Self::List(items) => {
                text.push('(');
                for item in items {
                    let is_delimited = item.items().is_some()
                        || item.atom().is_some_and(|atom| atom.starts_with('"'));
                    if !is_delimited && !text.ends_with(['(', ')', '"']) {
                        text.push(' ');
                    }
                    item.write(text);
                }
                text.push(')');
            }
        }
    }

    fn replace(&mut self, old: &str, new: &str) {
        match self {
            Self::Atom(atom) if atom == old => *atom = new.into(),
            Self::Atom(_) => {}
            Self::Prefixed(_, datum) => datum.replace(old, new),
            Self::List(items) => items.iter_mut().for_each(|item| item.replace(old, new)),
        }
    }

    fn atom(&self) -> Option<&str> {
        if let Self::Atom(atom) = self { Some(atom) } else { None }
    }

    fn items(&self) -> Option<&[Self]> {
        if let Self::List(items) = self { Some(items) } else { None }
    }

    /// The name itself, or that at the head of a signature.
    fn name(&self) -> Option<&str> {
        self.atom().or_else(|| self.items()?.first()?.atom())
    }

    fn defined_names(&self) -> Option<Vec<String>> {
        let (keyword, rest) = self.items()?.split_first()?;
        match (keyword.atom()?, rest) {
            ("define", [target, _, ..]) => Some(vec![target.name()?.into()]),
            ("define-syntax", [name, _]) => Some(vec![MACRO.into(), name.atom()?.into()]),
            ("define-record-type", [_, constructor, predicate, fields @ ..]) => {
                let mut others = vec![predicate];
                for field in fields {
                    others.extend(field.items()?.get(1..)?);
                }
                let mut names = vec![constructor.name()?.into()];
                for other in others {
                    names.extend([SAME_FORM.into(), other.atom()?.into()]);
                }
                Some(names)
            }
            _ => None,
        }
    }
}
