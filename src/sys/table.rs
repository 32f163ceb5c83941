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
    #[inline(never)]
    pub fn line(text: &'a str, index: usize) -> &'a [u8] {
        Self::new(text.as_bytes(), b'\n').nth(index).unwrap_or_default()
    }
}

impl<'a> Iterator for Table<'a> {
    type Item = &'a [u8];

    #[inline(never)]
    fn next(&mut self) -> Option<&'a [u8]> {
        let length = self.rest.iter().position(|&byte| byte == self.separator)?;
        let (entry, rest) = self.rest.split_at(length);
        self.rest = &rest[1..];
        Some(entry)
    }
}
