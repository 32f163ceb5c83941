//! Making pairs and objects.

use super::object::header;
use super::{Full, Heap, Kind, Pair, Primitive, Record, RecordType, Role};
use super::{Symbol, Tag, Value, Vector, WORD};

/// Words that were just allocated, to be shaped into pairs and objects.
pub struct Room(pub(super) usize);

impl Room {
    #[inline(always)]
    pub fn address(self) -> usize {
        self.0
    }

    #[inline(always)]
    fn take(&mut self, words: usize, tag: Tag) -> Value {
        self.0 += words * WORD;
        Value::pointer(self.0 - words * WORD, tag)
    }

    #[inline(always)]
    pub(super) fn object(&mut self, header: u64, words: usize, first: &[Value]) -> Value {
        let object = self.take(words, Tag::Object);
        // SAFETY: a header is never read as a value.
        object.word(0).set(unsafe { Value::from_raw(header as i64) });
        for (slot, &value) in object.words(1, first.len()).iter().zip(first) {
            slot.set(value);
        }
        object
    }

    /// # Safety
    /// `Pair::WORDS` must be left.
    #[inline(always)]
    pub unsafe fn pair(&mut self, car: Value, cdr: Value) -> Pair {
        let pair = Pair::of(self.take(Pair::WORDS, Tag::Pair));
        pair.set_car(car);
        pair.set_cdr(cdr);
        pair
    }
}

/// Constructors. None of them collects: on `Full`, the caller collects and starts over.
impl Heap {
    pub fn cons(&mut self, car: Value, cdr: Value) -> Result<Pair, Full> {
        self.cons_inline(car, cdr)
    }

    /// `cons`, for a loop that does little else.
    #[inline(always)]
    pub fn cons_inline(&mut self, car: Value, cdr: Value) -> Result<Pair, Full> {
        // SAFETY: the room is the pair's size.
        Ok(unsafe { self.allocate(Pair::WORDS)?.pair(car, cdr) })
    }

    /// The list of `items`, ending in `tail`.
    pub fn list(&mut self, items: &[Value], tail: Value) -> Result<Value, Full> {
        items.iter().try_rfold(tail, |list, &item| Ok(self.cons(item, list)?.into()))
    }

    /// An object whose first words after the header are `first`, with `count` more of `fill`.
    fn object(
        &mut self,
        header: u64,
        first: &[Value],
        (count, fill): (usize, Value),
    ) -> Result<Value, Full> {
        let words = 1 + first.len() + count;
        let object = self.allocate(words)?.object(header, words, first);
        object.words(1 + first.len(), count).iter().for_each(|slot| slot.set(fill));
        Ok(object)
    }

    /// A copy of a pair or an object in a heap that shares its contents. Else `value` itself.
    pub fn shallow_copy(&mut self, value: Value) -> Result<Value, Full> {
        match value.size_in_words() {
            0 => Ok(value),
            // SAFETY: the room is the value's size.
            words => Ok(unsafe { value.copy_to(self.allocate(words)?.address()) }),
        }
    }

    /// A closure that has captured nothing. `header` is from `Closure::header`.
    pub fn closure(&mut self, header: u64, params: Value, body: Value) -> Result<Value, Full> {
        self.object(header, &[params, body, Value::NIL], NO_MORE)
    }

    pub fn vector(&mut self, length: usize, fill: Value) -> Result<Vector, Full> {
        self.object(header(Kind::Vector, length), &[], (length, fill)).map(Vector::of)
    }

    pub fn vector_from(&mut self, items: &[Value]) -> Result<Value, Full> {
        self.object(header(Kind::Vector, items.len()), items, NO_MORE)
    }

    pub fn values(&mut self, items: &[Value]) -> Result<Value, Full> {
        self.object(header(Kind::Values, items.len()), items, NO_MORE)
    }

    /// A record with every field unspecified.
    pub fn record(&mut self, record_type: RecordType) -> Result<Record, Full> {
        let count = record_type.field_count();
        self.object(Record::header(record_type), &[record_type.into()], (count, Value::UNSPECIFIED))
            .map(Record::of)
    }

    pub fn record_type(&mut self, name: Symbol, field_names: Vector) -> Result<Value, Full> {
        let count = field_names.items().len();
        self.object(
            header(Kind::RecordType, 0),
            &[name.into(), count.into(), field_names.into()],
            NO_MORE,
        )
    }

    /// `data` is a type and a detail; or empty for a builtin, which belongs in the statics.
    pub fn primitive(&mut self, name: Symbol, role: Role, data: &[Value]) -> Result<Value, Full> {
        let flag = if data.is_empty() { 0 } else { Primitive::HAS_DATA };
        let aux = flag | (role as usize) << Primitive::ROLE_SHIFT | name.index();
        self.object(header(Kind::Primitive, aux), data, NO_MORE)
    }
}

const NO_MORE: (usize, Value) = (0, Value::UNSPECIFIED);
