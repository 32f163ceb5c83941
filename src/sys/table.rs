//! Tables of texts, each ended by a separator. They are far smaller than arrays of `&str`.

#[derive(Clone, Copy)]
pub struct Table<'a> {
    rest: &'a [u8],
    separator: u8,
}

impl<'a> Table<'a> {
    pub const fn new(text: &'a [u8], separator: u8) -> Self {
        Self { rest: text, separator }
    }

    /// The `index`th line of `text`, or nothing.
    pub fn line(text: &'a [u8], index: usize) -> &'a [u8] {
        Self::new(text, b'\n').nth(index).unwrap_or_default()
    }
}

impl<'a> Iterator for Table<'a> {
    type Item = &'a [u8];

    fn next(&mut self) -> Option<&'a [u8]> {
        let mut length = 0;
        while *self.rest.get(length)? != self.separator {
            length += 1;
        }
        let (entry, [_, rest @ ..]) = self.rest.split_at(length) else { return None };
        self.rest = rest;
        Some(entry)
    }
}
