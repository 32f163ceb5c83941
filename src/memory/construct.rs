//! Making pairs and objects.

use super::object::{header, measure, slots};
use super::{Bytes, Closure, Full, Heap, Kind, Pair, Primitive, Record, RecordType, Role};
use super::{Symbol, Tag, Value, Vector, WORD};

/// Words that were just allocated, to be shaped into pairs and objects.
pub struct Room(pub(super) usize);

impl Room {
    #[inline(always)]
    fn take(&mut self, words: usize, tag: Tag) -> Value {
        self.0 += words * WORD;
        Value::pointer(self.0 - words * WORD, tag)
    }

    #[inline(always)]
    fn object(&mut self, kind: Kind, aux: usize, words: usize, first: &[Value]) -> Value {
        let object = self.take(words, Tag::Object);
        // SAFETY: a header is never read as a value.
        object.word(0).set(unsafe { Value::from_raw(header(kind, aux) as i64) });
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

    /// # Safety
    /// `Closure::WORDS` must be left.
    #[inline(always)]
    pub unsafe fn closure(&mut self, params: Value, body: Value, env: Value) -> Closure {
        Closure::of(self.object(Kind::Closure, 0, Closure::WORDS, &[params, body, env]))
    }

    /// # Safety
    /// `count + 2` words must be left, and the caller must fill every field.
    #[inline(always)]
    pub unsafe fn record(&mut self, record_type: Value, count: usize) -> Record {
        Record::of(self.object(Kind::Record, count, count + 2, &[record_type]))
    }
}

/// Constructors. None of them collects: on `Full`, the caller collects and starts over.
impl Heap {
    #[inline(never)]
    pub fn cons(&mut self, car: Value, cdr: Value) -> Result<Pair, Full> {
        // SAFETY: the room is the pair's size.
        Ok(unsafe { self.allocate(Pair::WORDS)?.pair(car, cdr) })
    }

    /// The list of `items`, ending in `tail`.
    #[inline(never)]
    pub fn list(&mut self, items: &[Value], tail: Value) -> Result<Value, Full> {
        items.iter().try_rfold(tail, |list, &item| Ok(self.cons(item, list)?.into()))
    }

    /// An object whose first words after the header are `first`, with `count` more of `fill`.
    #[inline(never)]
    fn object(
        &mut self,
        kind: Kind,
        aux: usize,
        first: &[Value],
        (count, fill): (usize, Value),
    ) -> Result<Value, Full> {
        let words = 1 + first.len() + count;
        let object = self.allocate(words)?.object(kind, aux, words, first);
        object.words(1 + first.len(), count).iter().for_each(|slot| slot.set(fill));
        Ok(object)
    }

    /// A copy of a pair or an object in a heap that shares its contents. Else `value` itself.
    pub fn shallow_copy(&mut self, value: Value) -> Result<Value, Full> {
        let (words, tag) = match value.header().and_then(measure) {
            Some((words, _)) => (words, Tag::Object),
            None if value.has_tag(Tag::Pair) => (Pair::WORDS, Tag::Pair),
            None => return Ok(value),
        };
        let copy = self.allocate(words)?.take(words, tag);
        for (to, from) in
            slots(copy.address(), 0, words).iter().zip(slots(value.address(), 0, words))
        {
            to.set(from.get());
        }
        Ok(copy)
    }

    /// A bytevector of zeros.
    #[inline(never)]
    pub fn bytes(&mut self, length: usize) -> Result<Bytes, Full> {
        let zeros = (length.div_ceil(WORD), Value::fixnum(0));
        self.object(Kind::Bytes, length, &[], zeros).map(Bytes::of)
    }

    #[inline(never)]
    pub fn bytes_from(&mut self, source: &[u8]) -> Result<Bytes, Full> {
        let bytes = self.bytes(source.len())?;
        bytes.copy_in(0, source);
        Ok(bytes)
    }

    pub fn vector(&mut self, length: usize, fill: Value) -> Result<Vector, Full> {
        self.object(Kind::Vector, length, &[], (length, fill)).map(Vector::of)
    }

    pub fn vector_from(&mut self, items: &[Value]) -> Result<Value, Full> {
        self.object(Kind::Vector, items.len(), items, NO_MORE)
    }

    pub fn values(&mut self, items: &[Value]) -> Result<Value, Full> {
        self.object(Kind::Values, items.len(), items, NO_MORE)
    }

    /// A record with every field unspecified.
    pub fn record(&mut self, record_type: RecordType) -> Result<Record, Full> {
        let count = record_type.field_count();
        self.object(Kind::Record, count, &[record_type.into()], (count, Value::UNSPECIFIED))
            .map(Record::of)
    }

    /// Belongs in the statics, as the collector expects.
    pub fn record_type(&mut self, name: Symbol, count: usize, names: Value) -> Result<Value, Full> {
        self.object(Kind::RecordType, 0, &[name.into(), count.into(), names], NO_MORE)
    }

    /// Belongs in the statics, as the collector expects. `data` is empty, or a type and a detail.
    pub fn primitive(&mut self, name: Symbol, role: Role, data: &[Value]) -> Result<Value, Full> {
        let aux = (role as usize) << Primitive::ROLE_SHIFT | name.index();
        self.object(Kind::Primitive, aux, data, NO_MORE)
    }
}

const NO_MORE: (usize, Value) = (0, Value::UNSPECIFIED);
